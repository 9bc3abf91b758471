//! Turns what a function returned into a response.
//!
//! Method lookup picks the first of three that applies: the type's own `IntoResponse`; a `Result`
//! whose error converts to `Error`, such as `anyhow::Result`; a compile error in our words.

use crate::{Error, IntoResponse, Response, Result};

pub struct Returned<T>(pub T);

impl<T: IntoResponse> Returned<T> {
    #[inline]
    pub fn respond(self) -> Result<Response> {
        Ok(self.0.into_response())
    }
}

pub trait RespondOrFail {
    fn respond(self) -> Result<Response>;
}

impl<R: IntoResponse, E: Into<Error>> RespondOrFail for Returned<Result<R, E>> {
    fn respond(self) -> Result<Response> {
        self.0.map(R::into_response).map_err(E::into)
    }
}

pub trait NotAResponse<T> {
    fn respond(&self) -> Result<Response>
    where
        T: IntoResponse,
    {
        unreachable!("a type that meets this bound takes the first method")
    }
}

impl<T> NotAResponse<T> for Returned<T> {}
