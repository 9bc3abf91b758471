//! Responses that set a status.

use http::StatusCode;

use crate::{Description, IntoResponse, Response};

impl IntoResponse for StatusCode {
    fn into_response(self) -> Response {
        (self, ()).into_response()
    }

    fn describe(description: &mut Description) {
        <(Self, ())>::describe(description);
    }
}

/// An error inside keeps its own status.
impl<R: IntoResponse> IntoResponse for (StatusCode, R) {
    fn into_response(self) -> Response {
        let mut response = self.1.into_response();
        if !response.body().is_unrendered() {
            *response.status_mut() = self.0;
        }
        response
    }

    fn describe(description: &mut Description) {
        description.include_with_any_status(R::describe);
    }
}

macro_rules! named_status {
    ($(#[$doc:meta])* $name:ident, $status:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name<R>(pub R);

        impl<R: IntoResponse> IntoResponse for $name<R> {
            fn into_response(self) -> Response {
                (StatusCode::$status, self.0).into_response()
            }

            fn describe(description: &mut Description) {
                description.include_with_status(R::describe, StatusCode::$status);
            }
        }
    };
}

named_status! {
    /// 201 Created, around any response.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[post("/tags")]
    /// fn add_tag(Text(tag): Text) -> Created<Json<String>> {
    ///     Created(Json(tag))
    /// }
    /// ```
    Created, CREATED
}

named_status! {
    /// 202 Accepted, around any response.
    Accepted, ACCEPTED
}

/// 204 No Content.
#[derive(Clone, Copy, Debug)]
pub struct NoContent;

impl IntoResponse for NoContent {
    fn into_response(self) -> Response {
        StatusCode::NO_CONTENT.into_response()
    }

    fn describe(description: &mut Description) {
        description.empty_response(StatusCode::NO_CONTENT);
    }
}
