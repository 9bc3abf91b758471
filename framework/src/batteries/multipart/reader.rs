use std::fmt;
use std::sync::Arc;

use bytes::Bytes;
use http::StatusCode;

use super::head::Head;
use super::parser::Parser;
use super::settings::Limits;
use super::{FORM_DATA, Field, field_error};
use crate::extend::FormMessage;
use crate::{Body, Description, Error, FromRequest, Request, RequestContext, Result};

/// As many as a URL-encoded form may have values.
const MAX_PARTS: usize = 10_000;

/// The field in which a form names the charset of its text (RFC 7578, section 4.6).
const CHARSET_FIELD: &str = "_charset_";

/// The charset is looked up for each later part, so its name must be short.
const MAX_CHARSET: usize = 64;

/// A `multipart/form-data` body, read part by part as it arrives.
///
/// It holds one chunk in memory at a time, and keeps to the limits of [`Uploads`](super::Uploads).
///
/// ```
/// use linkroute::multipart::Multipart;
/// use linkroute::prelude::*;
///
/// #[post("/backups", body_limit = "10 GiB")]
/// async fn add_backups(mut parts: Multipart) -> Result<NoContent> {
///     while let Some(field) = parts.next_field().await? {
///         if field.file_name().is_some() {
///             field.save_in("backups").await?;
///         }
///     }
///     Ok(NoContent)
/// }
/// ```
///
/// # Limits and errors
///
/// These hold for `MultipartForm` too. A form may have up to 10,000 parts, and each part up to 32
/// headers of 16 KiB in all. A part's `Content-Disposition` may have 16 parameters, and a boundary 256
/// bytes.
///
/// | input | answer |
/// |---|---|
/// | another content type; a compressed body that no `Compress` has decoded; a part in base64 | 415 |
/// | no boundary; a body cut short; a part without a name | 400 |
/// | a file, while the process has no file descriptor left | 503 |
///
/// Text is decoded by its byte-order mark, its `charset`, or the form's `_charset_` field. `Multipart`
/// applies that field only to the parts after it. Any other text must be UTF-8, or it is a 400.
pub struct Multipart {
    parser: Parser,
    pub(super) limits: Arc<Limits>,
    pub(super) head: Head,
    /// A chunk that was read to learn whether the part is empty.
    peeked: Option<Bytes>,
    /// The text of the form's `_charset_` field, once that has been read.
    pub(super) charset: Option<String>,
    /// How many more JSON files may be let in without being counted or checked as files.
    pub(super) json_allowance: usize,
    /// Whether the current part is one of those.
    pub(super) is_unchecked: bool,
    /// Whether a refused file is skipped, and does not fail the request.
    pub(super) skips_refused: bool,
    /// Why the current part is skipped.
    pub(super) refusal: Option<FormMessage>,
    parts: usize,
    files: usize,
    file_size: u64,
    text_size: usize,
    /// How much of its files has been read into memory.
    buffered: usize,
    /// The first failure. Later reads repeat it, so that a truncated file or form never looks
    /// complete.
    failure: Option<(StatusCode, String)>,
}

impl Multipart {
    /// The next part, or `None` after the last. It skips the unread rest of the previous part, and
    /// any file input that the user left empty.
    ///
    /// # Errors
    ///
    /// 400 for a malformed body, 413 past a limit, 415 for a refused extension, 408 after a stall.
    pub async fn next_field(&mut self) -> Result<Option<Field<'_>>> {
        while self.chunk().await?.is_some() {}
        let found = self.advance().await;
        Ok(self.remember(found)?.then(|| Field::new(self)))
    }

    pub(super) async fn chunk(&mut self) -> Result<Option<Bytes>> {
        if let Some((status, message)) = &self.failure {
            return Err(Error::new(*status, message.clone()));
        }
        let chunk = self.counted_chunk().await;
        self.remember(chunk)
    }

    fn remember<T>(&mut self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| self.failure = Some((error.status(), error.to_string())))
    }

    async fn advance(&mut self) -> Result<bool> {
        while let Some(head) = self.parser.next_head(self.charset.as_deref()).await? {
            self.head = head;
            self.parts += 1;
            if self.parts > MAX_PARTS {
                return Err(self.too_large(format!("is past the limit of {MAX_PARTS} parts")));
            }
            if self.head.is_blank_file {
                self.peeked = self.parser.chunk().await?;
                if self.peeked.is_none() {
                    continue;
                }
            }
            let file_name = self.head.file_name.as_ref().map_or(0, String::len);
            self.admit_text(self.head.name.len() + file_name)?;
            (self.file_size, self.refusal) = (0, None);
            self.is_unchecked = file_name > 0 && self.head.is_json() && self.json_allowance > 0;
            if self.is_unchecked {
                self.json_allowance -= 1;
            } else {
                self.admit_file()?;
            }
            if self.head.name == CHARSET_FIELD {
                self.charset = None;
            }
            return Ok(true);
        }
        Ok(false)
    }

    async fn counted_chunk(&mut self) -> Result<Option<Bytes>> {
        let chunk = match self.peeked.take() {
            Some(chunk) => Some(chunk),
            None => self.parser.chunk().await?,
        };
        let length = chunk.as_ref().map_or(0, Bytes::len);
        let Some(name) = &self.head.file_name else {
            self.admit_text(length)?;
            if let Some(chunk) = chunk.as_ref().filter(|_| self.head.name == CHARSET_FIELD) {
                let charset = self.charset.get_or_insert_default();
                charset.extend(chunk.iter().copied().map(char::from));
                if charset.len() > MAX_CHARSET {
                    return Err(self.too_large("is too long to name a charset".to_owned()));
                }
            }
            return Ok(chunk);
        };
        self.file_size += length as u64;
        if let Some(refusal) = self.limits.refuse_size(name, self.file_size) {
            self.refuse(StatusCode::PAYLOAD_TOO_LARGE, refusal)?;
            while self.parser.chunk().await?.is_some() {}
            return Ok(None);
        }
        Ok(chunk)
    }

    pub(super) fn admit_text(&mut self, length: usize) -> Result<()> {
        self.text_size = self.text_size.saturating_add(length);
        let limit = self.limits.max_text_size();
        if self.text_size > limit {
            return Err(self.too_large(format!(
                "takes the form's text past the limit of {limit} bytes"
            )));
        }
        let at_most = limit.saturating_add(self.buffered);
        (self.parser.body()).hold(self.text_size + self.buffered, at_most);
        Ok(())
    }

    /// Counts a chunk that stays in memory against the server's budget. Text has been counted already.
    pub(super) fn keep(&mut self, chunk: &[u8]) {
        if self.head.file_name.is_some() {
            self.buffered += chunk.len();
            (self.parser.body()).hold(self.text_size + self.buffered, usize::MAX);
        }
    }

    pub(super) fn admit_file(&mut self) -> Result<()> {
        let Some(name) = &self.head.file_name else {
            return Ok(());
        };
        self.files += 1;
        let limit = self.limits.max_files();
        if self.files > limit {
            let refusal = FormMessage::FILE_COUNT.with("limit", limit);
            return self.refuse(StatusCode::PAYLOAD_TOO_LARGE, refusal);
        }
        let refusal = self.limits.refuse_name(name);
        refusal.map_or(Ok(()), |it| {
            self.refuse(StatusCode::UNSUPPORTED_MEDIA_TYPE, it)
        })
    }

    fn refuse(&mut self, status: StatusCode, refusal: FormMessage) -> Result<()> {
        if !self.skips_refused {
            return Err(field_error(status, &self.head.name, refusal.to_string()));
        }
        self.refusal = Some(refusal);
        Ok(())
    }

    fn too_large(&self, problem: String) -> Error {
        field_error(StatusCode::PAYLOAD_TOO_LARGE, &self.head.name, problem)
    }

    fn new(request: &Request, body: Body) -> Result<Self> {
        Ok(Self {
            parser: Parser::new(request.headers(), body)?,
            limits: Limits::of(request),
            head: Head::default(),
            peeked: None,
            charset: None,
            json_allowance: 0,
            is_unchecked: false,
            skips_refused: false,
            refusal: None,
            parts: 0,
            files: 0,
            file_size: 0,
            text_size: 0,
            buffered: 0,
            failure: None,
        })
    }
}

impl FromRequest for Multipart {
    const READS_BODY: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let body = Body::from_request(request, context).await?;
        Self::new(request, body)
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        let body = Body::from_request_optional(request, context).await?;
        body.map(|body| Self::new(request, body)).transpose()
    }

    fn describe(description: &mut Description) {
        describe_form::<Self>(description);
    }
}

pub(super) fn describe_form<T>(description: &mut Description) {
    description.body::<T>(FORM_DATA);
    description.failure(StatusCode::BAD_REQUEST);
    description.failure(StatusCode::PAYLOAD_TOO_LARGE);
    description.failure(StatusCode::UNSUPPORTED_MEDIA_TYPE);
}

impl fmt::Debug for Multipart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Multipart")
            .field("field", &self.head.name)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}
