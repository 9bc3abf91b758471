//! Uploads from the test client.

use std::fmt::Display;
use std::hash::{DefaultHasher, Hash, Hasher};

use http::header::CONTENT_TYPE;

use super::writer::{head, media_type, pieces};
use crate::test::TestRequest;

/// A form for [`TestRequest::multipart`], encoded as a browser would.
///
/// ```
/// use linkroute::multipart::TestForm;
///
/// let form = TestForm::new()
///     .text("caption", "Low tide")
///     .file("image", "beach.png", "image/png", b"\x89PNG");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TestForm {
    /// The head and the content of each.
    parts: Vec<(String, Vec<u8>)>,
}

impl TestForm {
    /// A form with no fields.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a text field.
    pub fn text(mut self, name: &str, value: impl Display) -> Self {
        self.parts
            .push((head(name, None), value.to_string().into()));
        self
    }

    /// Adds a file.
    pub fn file(
        mut self,
        name: &str,
        file_name: &str,
        content_type: &str,
        content: impl AsRef<[u8]>,
    ) -> Self {
        let head = head(name, Some((file_name, content_type)));
        self.parts.push((head, content.as_ref().to_vec()));
        self
    }

    /// The content type and the body.
    pub(super) fn encode(self) -> (String, Vec<u8>) {
        // A hash of the content makes a boundary that the content does not contain.
        let mut hasher = DefaultHasher::new();
        self.parts.hash(&mut hasher);
        let boundary = format!("linkroute-{:016x}", hasher.finish());
        (
            media_type(&boundary),
            pieces(&boundary, self.parts).concat(),
        )
    }
}

impl TestRequest {
    /// Sets a `multipart/form-data` body.
    pub fn multipart(self, form: TestForm) -> Self {
        let (content_type, body) = form.encode();
        self.header(CONTENT_TYPE, content_type).body(body)
    }
}
