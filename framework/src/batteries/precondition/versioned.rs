use std::fmt::Display;

use http::header::ETAG;

use super::tags;
use crate::calls::CallOutput;
use crate::extend::Fact;
use crate::{Description, Failed, IntoResponse, Response};

/// A response with the version of its resource, which is sent as the `ETag`.
///
/// ```
/// use linkroute::precondition::Versioned;
/// use linkroute::prelude::*;
///
/// #[get("/motto")]
/// fn motto() -> Versioned<Json<&'static str>> {
///     Versioned::new(7, Json("Less is more."))
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Versioned<R> {
    tag: String,
    response: R,
}

impl<R> Versioned<R> {
    /// `version` is any text that changes with each write and never comes back, such as a counter.
    pub fn new(version: impl Display, response: R) -> Self {
        let tag = format!("\"{}\"", tags::of_version(version));
        Self { tag, response }
    }
}

impl<R: IntoResponse> IntoResponse for Versioned<R> {
    fn into_response(self) -> Response {
        let response = self.response.into_response();
        if response.extensions().get::<Failed>().is_some() {
            return response;
        }
        ([(ETAG, self.tag)], response).into_response()
    }

    fn describe(description: &mut Description) {
        let start = description.facts().len();
        R::describe(description);
        for index in start..description.facts().len() {
            if let Fact::Response {
                status: Some(status),
                is_error: false,
                ..
            } = description.facts()[index]
            {
                description.response_header(status, ETAG);
            }
        }
    }
}

impl<R: CallOutput> CallOutput for Versioned<R> {
    type Success = R::Success;
}
