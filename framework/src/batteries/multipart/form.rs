//! The typed form.
//!
//! serde can carry no file, so each one goes through the form's deserializer as a random ticket,
//! which `UploadedFile` exchanges for the file. Lists, options and nesting then work as for text.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::ops::{Deref, DerefMut};

use http::StatusCode;
use serde::de::{Deserialize, DeserializeOwned, Deserializer, Error as _};

use super::reader::describe_form;
use super::spool::unique_name;
use super::{Multipart, UploadedFile, field_error};
use crate::{Description, FieldError, Form, FromRequest, Request, RequestContext, Result};

/// A `multipart/form-data` body as a struct of text fields and [`UploadedFile`]s.
///
/// Text is read by the rules of [`Form`], and the wrong shape is a 422 that names the field. Files
/// stream to a temporary folder, and the handler runs once all have arrived.
///
/// ```
/// use linkroute::multipart::{MultipartForm, UploadedFile};
/// use linkroute::prelude::*;
///
/// #[derive(serde::Deserialize)]
/// struct Report {
///     urgent: bool,
///     attachments: Vec<UploadedFile>,
/// }
///
/// #[post("/reports")]
/// fn add_report(report: MultipartForm<Report>) -> String {
///     format!("{} files, urgent: {}", report.attachments.len(), report.urgent)
/// }
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct MultipartForm<T>(pub T);

impl<T: DeserializeOwned + Send> FromRequest for MultipartForm<T> {
    const READS_BODY: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        Self::read(Multipart::from_request(request, context).await?).await
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        match Multipart::from_request_optional(request, context).await? {
            Some(parts) => Self::read(parts).await.map(Some),
            None => Ok(None),
        }
    }

    fn describe(description: &mut Description) {
        describe_form::<T>(description);
        description.failure(StatusCode::UNPROCESSABLE_ENTITY);
    }
}

impl<T: DeserializeOwned> MultipartForm<T> {
    async fn read(mut parts: Multipart) -> Result<Self> {
        let folder = parts.limits.temp_dir.clone();
        let folder = folder.unwrap_or_else(std::env::temp_dir);
        let (mut fields, mut files) = (Vec::new(), HashMap::new());
        while let Some(field) = parts.next_field().await? {
            let name = field.name().to_owned();
            if field.file_name().is_some() {
                let ticket = format!("file {}", unique_name("")?);
                let file = field.spool_in(&folder).await?;
                files.insert(ticket.clone(), StoredFile { file, taken: false });
                fields.push((name, ticket));
            } else {
                fields.push((name, field.text().await?));
            }
        }
        let _table = FileTable::open(files);
        deserialize(fields).map(Self)
    }
}

fn deserialize<T: DeserializeOwned>(mut fields: Vec<(String, String)>) -> Result<T> {
    let parse = |fields: &[(String, String)]| {
        Form::<T>::from_fields(fields.iter().map(|(name, value)| (&**name, &**value)))
    };
    let Form(value) = parse(&fields)?;
    // A file that nobody took went to an unknown field, which is fine, or its ticket has passed
    // for text. Only an unknown field also takes a group in its place.
    let untaken = fields
        .iter()
        .filter(|(_, value)| FileTable::still_holds(value));
    let untaken: HashSet<String> = untaken.map(|(name, _)| name.clone()).collect();
    if untaken.is_empty() {
        return Ok(value);
    }
    for (name, _) in fields.iter_mut().filter(|(name, _)| untaken.contains(name)) {
        name.push_str("[file]");
    }
    parse(&fields).map(|_| value).map_err(|error| {
        let path = error.fields().first().map_or("", FieldError::field);
        let name = path.trim_end_matches("[file]");
        let problem = "takes text, but was given a file";
        field_error(StatusCode::UNPROCESSABLE_ENTITY, name, problem)
    })
}

struct StoredFile {
    file: UploadedFile,
    taken: bool,
}

thread_local! {
    static FILES: RefCell<HashMap<String, StoredFile>> = RefCell::default();
}

/// Offers one form's files by ticket on this thread, until it is dropped.
struct FileTable;

impl FileTable {
    fn open(files: HashMap<String, StoredFile>) -> Self {
        FILES.set(files);
        Self
    }

    /// The file stays on offer, because a form may be deserialized more than once.
    fn take(ticket: &str) -> Option<UploadedFile> {
        FILES.with_borrow_mut(|files| {
            let stored = files.get_mut(ticket)?;
            stored.taken = true;
            Some(stored.file.share())
        })
    }

    fn still_holds(ticket: &str) -> bool {
        FILES.with_borrow(|files| files.get(ticket).is_some_and(|held| !held.taken))
    }
}

impl Drop for FileTable {
    fn drop(&mut self) {
        FILES.take();
    }
}

/// Only a [`MultipartForm`] has files to give.
impl<'de> Deserialize<'de> for UploadedFile {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        FileTable::take(&String::deserialize(deserializer)?)
            .ok_or_else(|| D::Error::custom("takes a file, but was given text"))
    }
}

impl<T> Deref for MultipartForm<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for MultipartForm<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
