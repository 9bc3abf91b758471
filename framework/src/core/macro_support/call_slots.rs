//! The `body` and `query` of `call!`, and the errors for one that is missing or extra.

use std::marker::PhantomData;

use crate::calls::request::CallPart;
use crate::calls::{Encode, InBody, InQuery};
use crate::core::links::{AnySlot, ChosenRoute};

/// The handler's extractor `E`.
pub struct InputSlot<E, Place>(pub(super) PhantomData<fn() -> (E, Place)>);

impl<E, Place> InputSlot<E, Place> {
    pub fn fill(self, value: &E::Value) -> CallPart
    where
        E: Encode,
    {
        CallPart::Input(E::encode(value))
    }

    pub fn without_body(self)
    where
        Place: OptionalBody<E>,
    {
    }

    pub fn without_query(self)
    where
        Place: OptionalQuery<E>,
    {
    }
}

#[diagnostic::on_unimplemented(
    message = "this handler reads a body, `{E}`; add `body = ..`",
    label = "called without its body"
)]
pub trait OptionalBody<E> {}

#[diagnostic::do_not_recommend]
impl<E, Place> OptionalBody<E> for Option<Place> {}

#[diagnostic::on_unimplemented(
    message = "this handler reads a query, `{E}`; add `query = ..`",
    label = "called without its query",
    note = "a call may leave out the query of a handler that takes `Option<{E}>`"
)]
pub trait OptionalQuery<E> {}

#[diagnostic::do_not_recommend]
impl<E, Place> OptionalQuery<E> for Option<Place> {}

/// No extractor of the handler reads this part of a request.
pub struct NoInputSlot<Part>(pub(super) PhantomData<Part>);

impl NoInputSlot<InBody> {
    pub fn fill<V: ExtraBody>(self, value: &V) -> CallPart {
        AnySlot.fill(value).into()
    }

    pub fn without_body(self) {}
}

impl NoInputSlot<InQuery> {
    pub fn fill<V: ExtraQuery>(self, value: &V) -> CallPart {
        AnySlot.fill(value).into()
    }

    pub fn without_query(self) {}
}

#[diagnostic::on_unimplemented(
    message = "this handler takes no typed body; remove `body`",
    label = "the handler has no `Json<T>`, `Form<T>` or the like",
    note = "for a handler that reads the body itself, add `.body(..)` to the request, or implement `linkroute::calls::CallInput` for its extractor"
)]
pub trait ExtraBody {}

#[diagnostic::on_unimplemented(
    message = "this handler takes no typed query; remove `query`",
    label = "the handler has no `Query<T>`",
    note = "for a query that a middleware reads, add `.query(..)` to the request"
)]
pub trait ExtraQuery {}

impl AnySlot {
    pub fn without_body(self) {}

    pub fn without_query(self) {}
}

const INPUT: u8 = 0;
const PARAM: u8 = 1;
const UNKNOWN: u8 = 2;

/// What a name in a call stands for. After another mistake its value goes unchecked, so that there is one error.
pub const fn meaning_of(route: &ChosenRoute, name: &str, given: &[&str]) -> u8 {
    if route.has_mistake(given) {
        UNKNOWN
    } else if route.has_param(name) {
        PARAM
    } else {
        INPUT
    }
}

pub struct Meaning<const OF_NAME: u8>;

impl Meaning<INPUT> {
    pub fn choose<P, I>(_: P, input: I) -> I {
        input
    }
}

impl Meaning<PARAM> {
    pub fn choose<P, I>(param: P, _: I) -> P {
        param
    }
}

impl Meaning<UNKNOWN> {
    pub fn choose<P, I>(_: P, _: I) -> AnySlot {
        AnySlot
    }
}
