//! The typed form.
//!
//! A script sends a JSON value as a `Blob`, which looks just like an uploaded `.json` file. Such a
//! part is offered as a file first, and as JSON if its field refuses that.

use std::collections::HashSet;
use std::ops::{Deref, DerefMut};

use http::StatusCode;
use serde::de::DeserializeOwned;

use super::Multipart;
use super::part::{Part, receive};
use super::reader::describe_form;
use super::tickets::FileTable;
use crate::extend::{BrokenRule, FormExtractor, FormInput, form_faults, read_form};
use crate::{Description, Error, FromRequest, Request, RequestContext, Result};

/// A `multipart/form-data` body as a struct of text fields and [`UploadedFile`](super::UploadedFile)s.
///
/// Text is read by the rules of [`Form`](crate::Form), and the wrong shape is a 422 that lists each faulty field. A
/// nested struct, list or map may be sent as JSON. Files stream to a temporary folder, and the
/// handler runs once all have arrived.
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
///
/// A part of type `application/json` is a file if its field is an `UploadedFile`. For any other type it
/// is parsed, and counts towards the limit on text, not the limits on files. A file for a text field,
/// or text for a file, is a 422. `Multipart` lists the other errors.
#[derive(Clone, Copy, Debug, Default)]
pub struct MultipartForm<T>(pub T);

impl<T: DeserializeOwned + Send> FromRequest for MultipartForm<T> {
    const READS_BODY: bool = true;
    const IS_FORM: bool = true;

    fn from_request(
        request: &mut Request,
        context: &RequestContext,
    ) -> impl Future<Output = Result<Self>> + Send {
        Self::from_form(request, context, Ok, false)
    }

    async fn from_form(
        request: &mut Request,
        context: &RequestContext,
        check: impl Fn(Self) -> Result<Self, Vec<BrokenRule>> + Send + Sync,
        is_submitted: bool,
    ) -> Result<Self> {
        let mut reader = Multipart::from_request(request, context).await?;
        reader.skips_refused = is_submitted;
        read(reader, context, |value| Ok(check(Self(value))?.0))
            .await
            .map(Self)
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        match Multipart::from_request_optional(request, context).await? {
            Some(reader) => Ok(Some(Self(read(reader, context, Ok).await?))),
            None => Ok(None),
        }
    }

    fn describe(description: &mut Description) {
        describe_form::<T>(description);
        description.failure(StatusCode::UNPROCESSABLE_ENTITY);
    }
}

async fn read<T: DeserializeOwned>(
    mut reader: Multipart,
    context: &RequestContext,
    check: impl Fn(T) -> Result<T, Vec<BrokenRule>>,
) -> Result<T> {
    let mut parts = receive(&mut reader).await?;
    loop {
        let error = match deserialize(&mut parts) {
            Ok(_) if refuses_json_files(&mut reader, &mut parts)? => continue,
            Ok(value) => match check(value) {
                Ok(value) => return Ok(value),
                Err(_) => break,
            },
            Err(error) => error,
        };
        if !turn_into_json(&mut reader, &mut parts, &error).await? {
            break;
        }
    }
    let faults = |parts: &mut [Part]| offer(parts, |input| form_faults(input, context, &check));
    // The first fault has kept the JSON files of later fields from being tried.
    let error = faults(&mut parts);
    let has_turned = turn_into_json(&mut reader, &mut parts, &error).await?;
    let has_refused = reader.skips_refused && refuses_json_files(&mut reader, &mut parts)?;
    Err(if has_turned || has_refused {
        faults(&mut parts)
    } else {
        error
    })
}

fn deserialize<T: DeserializeOwned>(parts: &mut [Part]) -> Result<T> {
    for part in &mut *parts {
        part.is_unwanted = false;
    }
    let value = offer(parts, read_form)?;
    // A file that no `UploadedFile` took was sent for an unknown field, which is fine, or for a
    // text field, which got its ticket. Reading again with an unusable value fails only for the latter.
    if parts.iter().any(Part::is_untaken_file) {
        for part in &mut *parts {
            part.is_unwanted = part.is_untaken_file();
        }
        offer(parts, read_form::<T>)?;
    }
    Ok(value)
}

/// Lets `read` read the parts, and notes which files it has taken.
fn offer<R>(parts: &mut [Part], read: impl FnOnce(FormInput<'_>) -> R) -> R {
    let files = parts
        .iter()
        .filter_map(|part| Some((part.text.clone(), part.file.as_ref()?.share())));
    let table = FileTable::open(files);
    let values: Vec<_> = parts
        .iter()
        .map(|part| (&*part.name, part.value()))
        .collect();
    let outcome = read(FormInput::Parts(&values));
    for part in parts {
        part.is_taken = part.file.is_some() && table.has_given(&part.text);
    }
    outcome
}

/// Reads as JSON the JSON files that were sent for the fields in `error`. Returns whether there were any.
async fn turn_into_json(reader: &mut Multipart, parts: &mut [Part], error: &Error) -> Result<bool> {
    let is_meant = |part: &&Part| {
        let name = part.name.split("[]").next().unwrap_or_default();
        let mut rests = error
            .fields()
            .iter()
            .filter_map(|it| it.field().strip_prefix(name));
        rests.any(|rest| rest.is_empty() || rest.starts_with('['))
    };
    let candidates = parts
        .iter()
        .filter(|part| part.unchecked.is_some() && part.is_untaken_file());
    let names: HashSet<_> = candidates
        .filter(is_meant)
        .map(|part| part.name.clone())
        .collect();
    for part in parts.iter_mut().filter(|part| names.contains(&part.name)) {
        part.turn_into_json(reader).await?;
    }
    Ok(!names.is_empty())
}

/// Applies the limits on files to the JSON parts that were read as files and not as values.
fn refuses_json_files(reader: &mut Multipart, parts: &mut [Part]) -> Result<bool> {
    let mut has_refused = false;
    for part in parts {
        if let Some(head) = part.unchecked.take() {
            (reader.head, reader.refusal) = (head, None);
            reader.admit_file()?;
            part.refusal = reader.refusal.take();
            has_refused |= part.refusal.is_some();
        }
    }
    Ok(has_refused)
}

impl<T> FormExtractor for MultipartForm<T> {}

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
