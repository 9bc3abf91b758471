//! The parts of a multipart body (RFC 2046, section 5.1.1), read on demand.
//!
//! multer copies all input into a buffer of its own, takes all that is ready, and waits for a part's
//! head of any length. Here content is a slice of the chunk that it arrived in, and memory is flat.

use std::sync::LazyLock;

use bytes::Bytes;
use http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use http::{HeaderMap, HeaderName, HeaderValue};
use memchr::memmem::Finder;
use mime::Mime;

use super::FORM_DATA;
use super::head::Head;
use super::scanner::Scanner;
use crate::extend::expect_content_type;
use crate::{Body, Error, Result};

/// The limit on a part's headers, and on the text before the first part.
const MAX_HEAD: usize = 16 << 10;
const MAX_HEADERS: usize = 32;
/// The standard allows 70.
const MAX_BOUNDARY: usize = 256;

static BLANK_LINE: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new(b"\r\n\r\n"));

pub(super) struct Parser {
    input: Scanner,
    /// A line break, two dashes and the boundary.
    delimiter: Box<Finder<'static>>,
    stage: Stage,
    /// What has arrived of the preamble or of a part's head.
    gathered: Vec<u8>,
    parts: usize,
}

/// What comes next. It is kept here so that a read may be cancelled without loss.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Preamble,
    AfterDelimiter,
    Head,
    AfterHead,
    Content,
    Epilogue,
}

impl Parser {
    pub(super) fn new(headers: &HeaderMap, body: Body) -> Result<Self> {
        let delimiter = format!("\r\n--{}", boundary(headers)?);
        Ok(Self {
            input: Scanner::new(body),
            delimiter: Box::new(Finder::new(&delimiter).into_owned()),
            stage: Stage::Preamble,
            gathered: Vec::new(),
            parts: 0,
        })
    }

    pub(super) fn body(&mut self) -> &mut Body {
        &mut self.input.body
    }

    /// Skips to the next part. `charset` is the form's own, if it has named one so far.
    pub(super) async fn next_head(&mut self, charset: Option<&str>) -> Result<Option<Head>> {
        loop {
            match self.stage {
                Stage::Preamble => {
                    // The first delimiter needs no line break before it.
                    let first = Box::new(Finder::new(&self.delimiter.needle()[2..]));
                    gather(&mut self.input, &first, &mut self.gathered).await?;
                    self.stage = Stage::AfterDelimiter;
                }
                Stage::AfterDelimiter if self.input.skip(b"--").await? => {
                    self.stage = Stage::Epilogue;
                }
                Stage::AfterDelimiter => self.stage = Stage::Head,
                Stage::Head => {
                    let head = gather(&mut self.input, &BLANK_LINE, &mut self.gathered).await?;
                    self.stage = Stage::AfterHead;
                    self.parts += 1;
                    return Head::of(parse_headers(head)?, self.parts, charset).map(Some);
                }
                Stage::AfterHead | Stage::Content => drop(self.chunk().await?),
                Stage::Epilogue => {
                    // A compressed body has its checksum after the last part.
                    self.input.skip_rest().await?;
                    return Ok(None);
                }
            }
        }
    }

    /// The next piece of the current part's content, which is never empty.
    pub(super) async fn chunk(&mut self) -> Result<Option<Bytes>> {
        if self.stage == Stage::AfterHead {
            // In an empty part, the blank line may double as the delimiter's line break. The
            // standard allows that, and Werkzeug writes it.
            let is_empty = self.input.skip(&self.delimiter.needle()[2..]).await?;
            self.stage = if is_empty {
                Stage::AfterDelimiter
            } else {
                Stage::Content
            };
        }
        if self.stage != Stage::Content {
            return Ok(None);
        }
        let chunk = self.input.piece_before(&self.delimiter).await?;
        if chunk.is_none() {
            self.stage = Stage::AfterDelimiter;
        }
        Ok(chunk)
    }
}

/// The input up to `end`, which is consumed too.
async fn gather(input: &mut Scanner, end: &Finder<'_>, gathered: &mut Vec<u8>) -> Result<Vec<u8>> {
    while let Some(piece) = input.piece_before(end).await? {
        if gathered.len() + piece.len() > MAX_HEAD {
            return Err(malformed(
                "found no boundary and headers of a part within 16 KiB",
            ));
        }
        gathered.extend_from_slice(&piece);
    }
    Ok(std::mem::take(gathered))
}

/// `head` is all that lies between a delimiter and the blank line.
fn parse_headers(mut head: Vec<u8>) -> Result<HeaderMap> {
    head.extend_from_slice(BLANK_LINE.needle());
    let padding = head
        .iter()
        .take_while(|byte| matches!(byte, b' ' | b'\t'))
        .count();
    let lines = head[padding..].strip_prefix(b"\r\n");
    let lines =
        lines.ok_or_else(|| malformed("a boundary is followed by more than a line break"))?;
    let mut fields = [httparse::EMPTY_HEADER; MAX_HEADERS];
    let fields = match httparse::parse_headers(lines, &mut fields) {
        Ok(httparse::Status::Complete((length, fields))) if length == lines.len() => fields,
        Ok(_) => return Err(malformed("a part's headers must end with CRLF twice")),
        Err(cause) => return Err(malformed(format_args!("in a part's headers: {cause}"))),
    };
    let mut headers = HeaderMap::with_capacity(fields.len());
    for field in fields {
        let name = HeaderName::try_from(field.name).map_err(malformed)?;
        // A second one is the head of the next part, after a missing blank line.
        if name == CONTENT_DISPOSITION && headers.contains_key(&name) {
            return Err(malformed("a part has two `Content-Disposition` headers"));
        }
        headers.append(name, HeaderValue::try_from(field.value).map_err(malformed)?);
    }
    Ok(headers)
}

fn boundary(headers: &HeaderMap) -> Result<String> {
    expect_content_type(headers, &[FORM_DATA])?;
    let content_type = headers.get(CONTENT_TYPE).map(HeaderValue::as_bytes);
    let media = String::from_utf8_lossy(content_type.unwrap_or_default()).parse::<Mime>();
    let boundary = media
        .ok()
        .and_then(|media| Some(media.get_param(mime::BOUNDARY)?.to_string()));
    boundary
        .filter(|boundary| boundary.len() <= MAX_BOUNDARY)
        .ok_or_else(|| {
            Error::bad_request(
                "the content type has no valid `boundary`; \
             leave the header to the client that builds the form",
            )
        })
}

pub(super) fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::bad_request(format!(
        "the multipart body is malformed or cut short: {cause}"
    ))
}
