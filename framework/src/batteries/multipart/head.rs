//! What a part's headers say about it.

use encoding_rs::{Encoding, UTF_8};
use http::header::CONTENT_DISPOSITION;
use http::{HeaderMap, StatusCode};

use super::field_error;
use crate::{Error, Result};

/// Stands in for a file name of which nothing is usable.
const UNNAMED: &str = "unnamed";

#[derive(Debug, Default)]
pub(super) struct Head {
    pub(super) name: String,
    pub(super) file_name: Option<String>,
    /// Whether the file name was sent empty, as for a file input that the user left alone.
    pub(super) is_blank_file: bool,
    pub(super) content_type: Option<String>,
    charset: Option<String>,
    pub(super) headers: HeaderMap,
}

impl Head {
    pub(super) fn of(part: &multer::Field<'_>) -> Result<Self> {
        let headers = part.headers();
        let disposition = headers.get(CONTENT_DISPOSITION);
        let disposition = disposition.map_or(&[][..], |value| value.as_bytes());
        let disposition = str::from_utf8(disposition).map_err(|_| {
            let shown = String::from_utf8_lossy(disposition);
            Error::bad_request(format!("the names in `{shown}` are not valid UTF-8"))
        })?;
        let name = part.name().map(unescape).ok_or_else(|| {
            let number = part.index() + 1;
            Error::bad_request(format!(
                "part {number} of the form has no `name` in its `Content-Disposition`"
            ))
        })?;
        refuse_transfer_encoding(&name, headers)?;
        let file_name = extended_file_name(disposition).or_else(|| part.file_name().map(unescape));
        let media = part.content_type();
        Ok(Self {
            name,
            is_blank_file: file_name.as_deref() == Some(""),
            file_name: file_name.as_deref().map(last_component),
            content_type: media.map(|media| media.essence_str().to_owned()),
            charset: media.and_then(|media| Some(media.get_param("charset")?.to_string())),
            headers: headers.clone(),
        })
    }

    /// By the content's byte-order mark, or else the declared charset, or else as UTF-8.
    pub(super) fn decode(&self, content: &[u8]) -> Result<String> {
        let (encoding, mark) = match (Encoding::for_bom(content), &self.charset) {
            (Some(marked), _) => marked,
            (None, None) => (UTF_8, 0),
            (None, Some(label)) => {
                let unknown = || {
                    let problem = format!("has the unknown charset `{label}`; send it as UTF-8");
                    field_error(StatusCode::UNSUPPORTED_MEDIA_TYPE, &self.name, problem)
                };
                let known = Encoding::for_label_no_replacement(label.as_bytes());
                (known.ok_or_else(unknown)?, 0)
            }
        };
        let text = encoding.decode_without_bom_handling_and_without_replacement(&content[mark..]);
        // UTF-16 without a mark is often valid UTF-8, with a NUL beside each letter.
        match text.filter(|text| !text.contains('\0')) {
            Some(text) => Ok(text.into_owned()),
            None => Err(field_error(
                StatusCode::BAD_REQUEST,
                &self.name,
                format!("is not valid {} text", encoding.name()),
            )),
        }
    }
}

/// Mail libraries encode parts. Passing one on as it is would store a garbled file.
fn refuse_transfer_encoding(name: &str, headers: &HeaderMap) -> Result<()> {
    let Some(coding) = headers.get("content-transfer-encoding") else {
        return Ok(());
    };
    match &*String::from_utf8_lossy(coding.as_bytes()).to_ascii_lowercase() {
        "binary" | "8bit" | "7bit" => Ok(()),
        coding => Err(field_error(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            name,
            format!("has the transfer encoding `{coding}`; send its bytes as they are"),
        )),
    }
}

/// Browsers escape these three in names, and nothing else.
pub(super) const ESCAPES: [(&str, &str); 3] = [("\"", "%22"), ("\r", "%0D"), ("\n", "%0A")];

fn unescape(name: &str) -> String {
    let unescape = |name: String, (plain, escaped)| name.replace(escaped, plain);
    ESCAPES.into_iter().fold(name.to_owned(), unescape)
}

/// .NET puts a name that is not ASCII in `filename*`, which multer does not read.
fn extended_file_name(disposition: &str) -> Option<String> {
    const START: &str = "filename*=utf-8'";
    disposition.split(';').find_map(|parameter| {
        let (start, rest) = parameter.trim().split_at_checked(START.len())?;
        let (_language, encoded) = rest.split_once('\'')?;
        let name = percent_encoding::percent_decode_str(encoded).decode_utf8();
        let name = name.ok().filter(|_| start.eq_ignore_ascii_case(START))?;
        Some(name.into_owned())
    })
}

/// A name that stays inside any folder that it is joined to, and on one line of a log.
fn last_component(path: &str) -> String {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    let name = name.replace(char::is_control, "");
    match &*name {
        "" | "." | ".." => UNNAMED.to_owned(),
        _ => name,
    }
}
