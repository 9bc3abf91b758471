//! Turns what a function returned into a response.
//!
//! Method lookup picks the first of three that applies: the type's own `IntoResponse`; a `Result`
//! whose error converts to `Error`, such as `anyhow::Result`; a compile error in our words.

use std::marker::PhantomData;

use crate::{Description, Error, IntoResponse, Response, Result};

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

/// A function's return type, to be described by the same three cases.
pub struct Returns<T>(pub PhantomData<T>);

/// For a return type that cannot be named. `call` is never run.
pub fn returned_by<F: Future>(_call: impl FnOnce() -> F) -> Returns<F::Output> {
    Returns(PhantomData)
}

/// An argument for such a call.
pub fn any_value<T>() -> T {
    unreachable!("this call exists only to be type-checked")
}

impl<T: IntoResponse> Returns<T> {
    pub fn describe(self, description: &mut Description) {
        T::describe(description);
    }
}

pub trait DescribeOrFail {
    fn describe(self, description: &mut Description);
}

impl<R: IntoResponse, E> DescribeOrFail for Returns<Result<R, E>> {
    fn describe(self, description: &mut Description) {
        <Result<R> as IntoResponse>::describe(description);
    }
}

pub trait DescribeNothing {
    fn describe(&self, _: &mut Description) {}
}

impl<T> DescribeNothing for Returns<T> {}
