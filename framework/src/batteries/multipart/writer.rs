//! Writing `multipart/form-data`, for responses and for the test client.

use super::FORM_DATA;
use super::disposition::ESCAPES;

pub(super) fn media_type(boundary: &str) -> String {
    format!("{FORM_DATA}; boundary={boundary}")
}

/// The headers of a part. A `file` has a name and a content type.
pub(super) fn head(name: &str, file: Option<(&str, &str)>) -> String {
    let rest = file.map_or_else(String::new, |(name, content_type)| {
        let name = escape(name);
        format!("; filename=\"{name}\"\r\nContent-Type: {content_type}")
    });
    let name = escape(name);
    format!("Content-Disposition: form-data; name=\"{name}\"{rest}\r\n\r\n")
}

fn escape(name: &str) -> String {
    let escape = |name: String, (plain, escaped)| name.replace(plain, escaped);
    ESCAPES.into_iter().fold(name.to_owned(), escape)
}

/// The body that holds these heads and contents, in pieces that follow each other.
pub(super) fn pieces<P: From<String>>(boundary: &str, parts: Vec<(String, P)>) -> Vec<P> {
    let (mut pieces, mut line_end) = (Vec::new(), "");
    for (head, content) in parts {
        pieces.extend([format!("{line_end}--{boundary}\r\n{head}").into(), content]);
        line_end = "\r\n";
    }
    pieces.push(format!("{line_end}--{boundary}--\r\n").into());
    pieces
}
