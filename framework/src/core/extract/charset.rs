//! Text and forms in an encoding other than UTF-8.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::{Error, Result};

/// A body whose encoding is marked or declared, and known.
pub(super) struct Encoded<'a> {
    encoding: &'static Encoding,
    content: &'a [u8],
}

impl<'a> Encoded<'a> {
    /// A byte-order mark wins over the declared charset.
    pub(super) fn of(body: &'a [u8], charset: Option<&str>) -> Option<Self> {
        let (encoding, content) = match (body, Encoding::for_bom(body)) {
            // UTF-32, whose mark starts like that of UTF-16, and gzip.
            ([0xFF, 0xFE, 0, 0, ..] | [0x1F, 0x8B, ..], _) => return None,
            (_, Some((encoding, mark))) => (encoding, &body[mark..]),
            (_, None) => (declared(charset?, body)?, body),
        };
        let encoded = Self { encoding, content };
        // NULs in any other encoding are UTF-16 or UTF-32 under a wrong label.
        (encoded.is_utf16() || !content.contains(&0)).then_some(encoded)
    }

    pub(super) fn text(&self) -> Result<String> {
        self.decode(self.content).map(Cow::into_owned)
    }

    /// The same form in UTF-8. Its escapes stand for bytes of its own encoding.
    pub(super) fn form(&self) -> Result<String> {
        if self.is_utf16() {
            // A form's `=` has a NUL beside it, unless only the escapes are UTF-16.
            return if self.content.contains(&0) {
                self.text()
            } else {
                Err(self.invalid())
            };
        }
        let mut form = String::new();
        let content = self.content.trim_ascii_end();
        for piece in content.split_inclusive(|byte| b"&=+".contains(byte)) {
            let (text, separator) = match piece {
                [text @ .., separator @ (b'&' | b'=' | b'+')] => {
                    (text, Some(char::from(*separator)))
                }
                text => (text, None),
            };
            let bytes = Cow::from(percent_encoding::percent_decode(text));
            form.extend(form_urlencoded::byte_serialize(
                self.decode(&bytes)?.as_bytes(),
            ));
            form.extend(separator);
        }
        Ok(form)
    }

    fn is_utf16(&self) -> bool {
        [UTF_16LE, UTF_16BE].contains(&self.encoding)
    }

    fn decode<'b>(&self, bytes: &'b [u8]) -> Result<Cow<'b, str>> {
        let text = self
            .encoding
            .decode_without_bom_handling_and_without_replacement(bytes);
        text.ok_or_else(|| self.invalid())
    }

    fn invalid(&self) -> Error {
        Error::bad_request(format!("the body is not valid {}", self.encoding.name()))
    }
}

fn declared(charset: &str, body: &[u8]) -> Option<&'static Encoding> {
    let nuls = |start| {
        body.iter()
            .skip(start)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match &*charset.to_ascii_lowercase() {
        // The library reads these as windows-1252, which would be a guess.
        "ascii" | "us-ascii" => None,
        // The name gives no byte order. Spaces, digits and Latin letters show it.
        "utf-16" if nuls(0) >= nuls(1) => Some(UTF_16BE),
        name => Encoding::for_label_no_replacement(name.as_bytes()),
    }
}
