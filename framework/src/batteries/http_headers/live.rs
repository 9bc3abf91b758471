//! Tells the responses that may stay open for good.

use http::header::{CONTENT_LENGTH, CONTENT_TYPE};

use crate::Response;

/// The format of a stream that may never end by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::batteries) enum Live {
    /// Server-sent events. A subscriber reconnects after a proper end.
    Events,
    /// Lines of JSON. They may be an export, so only their source may end them properly.
    Lines,
}

impl Live {
    pub(in crate::batteries) fn of<B: http_body::Body>(response: &Response<B>) -> Option<Self> {
        let headers = response.headers();
        let media = headers.get(CONTENT_TYPE)?.as_bytes();
        let essence = media.split(|&byte| byte == b';').next()?.trim_ascii();
        let is = |name: &str| essence.eq_ignore_ascii_case(name.as_bytes());
        let format = if is("text/event-stream") {
            Self::Events
        } else if is("application/x-ndjson") || is("application/jsonl") {
            Self::Lines
        } else {
            return None;
        };
        // A file in one of these formats has a length, and so an end.
        let has_length =
            headers.contains_key(CONTENT_LENGTH) || response.body().size_hint().exact().is_some();
        (!has_length).then_some(format)
    }
}
