//! A response as it is stored, and its replay.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use http::{HeaderName, HeaderValue};
use serde::{Deserialize, Serialize};

use crate::{Failed, Response, Result};

pub(super) const REPLAYED: &str = "idempotent-replayed";

/// These describe one exchange and not its result. A cookie is also a secret, which a copy of the
/// store must not give away, and may have been replaced since.
const NOT_KEPT: [&str; 12] = [
    "connection",
    "content-length",
    "date",
    "keep-alive",
    "ratelimit-limit",
    "ratelimit-remaining",
    "ratelimit-reset",
    "server-timing",
    "set-cookie",
    "trailer",
    "transfer-encoding",
    "x-request-id",
];

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Answer {
    status: u16,
    failed: bool,
    /// Each byte of a value is one character, because a value need not be UTF-8.
    headers: Vec<(String, String)>,
    /// In base64url.
    content: String,
}

impl Answer {
    /// Without its content.
    pub(super) fn head_of(response: &Response) -> Self {
        let headers = response.headers().iter();
        let kept = headers.filter(|(name, _)| !NOT_KEPT.contains(&name.as_str()));
        let text = |value: &HeaderValue| value.as_bytes().iter().copied().map(char::from).collect();
        Self {
            status: response.status().as_u16(),
            failed: response.extensions().get::<Failed>().is_some(),
            headers: kept
                .map(|(name, value)| (name.to_string(), text(value)))
                .collect(),
            content: String::new(),
        }
    }

    pub(super) fn is_success(&self) -> bool {
        !self.failed && self.status < 400
    }

    pub(super) fn with_content(mut self, content: &[u8]) -> Self {
        self.content = URL_SAFE_NO_PAD.encode(content);
        self
    }

    pub(super) fn replay(self) -> Result<Response> {
        let mut response = Response::new(URL_SAFE_NO_PAD.decode(self.content)?.into());
        *response.status_mut() = self.status.try_into()?;
        let headers = response.headers_mut();
        for (name, value) in self.headers {
            let bytes: Result<Vec<_>, _> = value.chars().map(u8::try_from).collect();
            headers.append(HeaderName::try_from(name)?, bytes?.try_into()?);
        }
        headers.insert(REPLAYED, HeaderValue::from_static("true"));
        if self.failed {
            response.extensions_mut().insert(Failed);
        }
        Ok(response)
    }
}
