//! Responses that set a status.

use http::StatusCode;

use crate::{Description, Failed, IntoResponse, Response};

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
        // `Created(result)` is meant for the `Ok`. Only a plain 200 can pass a failure off, as a
        // middleware for htmx may want to.
        let claims_success = self.0.is_success() && self.0 != StatusCode::OK;
        let keeps_own = response.body().is_error()
            || claims_success && response.extensions().get::<Failed>().is_some();
        if !keeps_own {
            *response.status_mut() = self.0;
        }
        response
    }

    fn describe(description: &mut Description) {
        description.include_with_any_status(R::describe);
    }
}

macro_rules! statuses_with_content {
    ($($name:ident $status:ident $title:literal,)*) => {$(
        #[doc = concat!($title, ", around any response.")]
        ///
        /// ```
        #[doc = concat!("use linkroute::{Json, ", stringify!($name), ", post};")]
        ///
        /// #[post("/tags")]
        #[doc = concat!("fn add_tag() -> ", stringify!($name), "<Json<u32>> {")]
        #[doc = concat!("    ", stringify!($name), "(Json(7))")]
        /// }
        /// ```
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
    )*};
}

statuses_with_content! {
    Created CREATED "201 Created",
    Accepted ACCEPTED "202 Accepted",
    NonAuthoritativeInformation NON_AUTHORITATIVE_INFORMATION "203 Non-Authoritative Information",
    PartialContent PARTIAL_CONTENT "206 Partial Content",
    MultiStatus MULTI_STATUS "207 Multi-Status",
    AlreadyReported ALREADY_REPORTED "208 Already Reported",
    ImUsed IM_USED "226 IM Used",
}

macro_rules! statuses_without_content {
    ($($name:ident $status:ident $title:literal,)*) => {$(
        #[doc = concat!($title, ".")]
        ///
        /// ```
        #[doc = concat!("use linkroute::{", stringify!($name), ", put};")]
        ///
        /// #[put("/settings")]
        #[doc = concat!("fn save() -> ", stringify!($name), " {")]
        #[doc = concat!("    ", stringify!($name))]
        /// }
        /// ```
        #[derive(Clone, Copy, Debug)]
        pub struct $name;

        impl IntoResponse for $name {
            fn into_response(self) -> Response {
                StatusCode::$status.into_response()
            }

            fn describe(description: &mut Description) {
                description.empty_response(StatusCode::$status);
            }
        }
    )*};
}

statuses_without_content! {
    NoContent NO_CONTENT "204 No Content",
    ResetContent RESET_CONTENT "205 Reset Content",
}
