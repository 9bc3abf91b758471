//! Keeps a response's body and `Content-Length` in agreement with its status and the method.

use http::StatusCode;
use http::header::CONTENT_LENGTH;
use http_body::Body as _;

use crate::{Body, Response};

/// Whether [`fix_content_length`] may have anything to do.
#[inline]
pub(super) fn may_need_fixing(response: &Response) -> bool {
    // Among the few headers of a response, looking at each costs less than hashing the name.
    response.status() != StatusCode::OK
        || response
            .headers()
            .keys()
            .any(|name| *name == CONTENT_LENGTH)
}

/// A length that is not the body's would have the client read part of it as the next response.
#[inline(never)]
pub(super) fn fix_content_length(response: &mut Response) {
    if has_no_body(response) {
        *response.body_mut() = Body::empty();
    } else if let Some(length) = response.body().size_hint().exact()
        && response.headers().contains_key(CONTENT_LENGTH)
    {
        response.headers_mut().insert(CONTENT_LENGTH, length.into());
    }
}

fn has_no_body(response: &Response) -> bool {
    matches!(
        response.status(),
        StatusCode::NO_CONTENT | StatusCode::NOT_MODIFIED
    )
}

/// Done last, so that middleware computes the same headers for HEAD as for GET.
#[cold]
pub(super) fn strip_body(response: &mut Response, answers_head: bool) {
    let has_no_length = has_no_body(response);
    match std::mem::take(response.body_mut()).size_hint().exact() {
        // An endpoint that knows of HEAD leaves the body out, which says nothing of its length.
        Some(0) if answers_head => {}
        Some(length) if !has_no_length => {
            response
                .headers_mut()
                .entry(CONTENT_LENGTH)
                .or_insert(length.into());
        }
        _ => {}
    }
}
