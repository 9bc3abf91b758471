use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;

use super::head::Head;
use super::settings::Limits;
use super::spool::{Spool, in_folder, random_name};
use crate::Result;
use crate::batteries::disk_error::disk_error;

/// A file in a [`MultipartForm`](super::MultipartForm), waiting on disk.
///
/// Dropping it deletes the file, unless it has been saved.
///
/// ```
/// use linkroute::multipart::UploadedFile;
///
/// #[derive(serde::Deserialize)]
/// struct Application {
///     letter: UploadedFile,
///     photo: Option<UploadedFile>,
///     references: Vec<UploadedFile>,
/// }
/// ```
#[derive(Debug)]
pub struct UploadedFile(Arc<Received>);

#[derive(Debug, Default)]
struct Received {
    name: String,
    /// The extension that it is saved with.
    extension: Option<String>,
    content_type: Option<String>,
    size: u64,
    spool: Spool,
}

impl UploadedFile {
    /// A file for the body of a [`call!`](crate::call), which waits in the system's temporary folder.
    ///
    /// # Errors
    ///
    /// A 500 if it cannot be written.
    pub fn new(name: &str, content_type: &str, content: impl AsRef<[u8]>) -> Result<Self> {
        let (limits, content) = (Limits::default(), content.as_ref());
        let (spool, mut file) = Spool::create_in(&limits.temp_dir())?;
        file.write_all(content)?;
        let mut head = Head::default();
        head.file_name = Some(name.to_owned());
        head.content_type = Some(content_type.to_owned());
        Ok(Self::received(&head, &limits, content.len() as u64, spool))
    }

    /// The name that the client gave it, without folders or control characters.
    ///
    /// `../x` is `x`, and an unusable name is `unnamed`.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The media type that the client claims, without parameters.
    #[must_use]
    pub fn content_type(&self) -> Option<&str> {
        self.0.content_type.as_deref()
    }

    /// Its length in bytes.
    #[must_use]
    pub fn size(&self) -> u64 {
        self.0.size
    }

    /// The path of its temporary file, which exists until this value is dropped or saved.
    #[must_use]
    pub fn path(&self) -> &Path {
        &self.0.spool.path
    }

    /// Reads it into memory.
    ///
    /// # Errors
    ///
    /// A 500 if it cannot be read.
    pub async fn bytes(&self) -> Result<Bytes> {
        let content = tokio::fs::read(self.path()).await;
        let failed = |cause| disk_error("cannot read an upload".to_owned(), cause);
        content.map(Bytes::from).map_err(failed)
    }

    /// Moves it into `folder`, which is created if it does not exist, and returns its path.
    ///
    /// Its name there is 32 random hex digits and the client's extension in lower case, so it
    /// replaces no other file and cannot be guessed. An extension that would let it run in a browser,
    /// such as `html` or `svg`, is left off unless [`Uploads::extensions`](super::Uploads::extensions) lists it.
    ///
    /// # Errors
    ///
    /// A 500 if it cannot be written.
    pub async fn save_in(self, folder: impl AsRef<Path>) -> Result<PathBuf> {
        let mut name = random_name()?;
        if let Some(extension) = &self.0.extension {
            name = format!("{name}.{extension}");
        }
        in_folder(folder.as_ref(), move |folder| {
            self.0.spool.move_to(folder, &name)
        })
        .await
    }

    pub(super) fn received(head: &Head, limits: &Limits, size: u64, spool: Spool) -> Self {
        let name = head.file_name.clone().unwrap_or_default();
        Self(Arc::new(Received {
            extension: limits.saved_extension(&name),
            name,
            content_type: head.content_type.clone(),
            size,
            spool,
        }))
    }

    /// Takes the place of a faulty file while the rules of the other fields are checked.
    pub(super) fn stand_in() -> Self {
        Self(Arc::default())
    }

    /// The type is not `Clone`, because only one holder can save the file.
    pub(super) fn share(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

#[cfg(feature = "openapi")]
impl schemars::JsonSchema for UploadedFile {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "UploadedFile".into()
    }

    fn inline_schema() -> bool {
        true
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({
            "type": "string",
            "format": "binary",
            "contentMediaType": "application/octet-stream",
        })
    }
}
