//! The arguments of `url!` and `call!`: typed values in, text out.
#![allow(
    missing_docs,
    clippy::must_use_candidate,
    reason = "only generated code can name these"
)]

use std::fmt::Display;
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::core::error::BoxError;
use crate::core::extract::{FromParam, UncheckedParam};
use crate::core::registry::{Group, GroupDef};
use crate::core::urlencoded;

/// One argument of `url!`, as text.
pub enum UrlPart {
    Param(Option<String>),
    Query(String),
    Refused(String),
}

/// A value that may stand for a parameter of type `T`.
#[diagnostic::on_unimplemented(
    message = "this parameter is a `{T}` in the handler, but it was given `{Self}`",
    label = "expected `{T}`",
    note = "the type also needs `Display`, to be written into the URL"
)]
pub trait UrlValue<T>: Display {}

#[diagnostic::do_not_recommend]
impl<T: Display> UrlValue<T> for T {}
#[diagnostic::do_not_recommend]
impl<T: Display> UrlValue<T> for &T {}
#[diagnostic::do_not_recommend]
impl UrlValue<String> for &str {}
#[diagnostic::do_not_recommend]
impl UrlValue<UncheckedParam> for &str {}
#[diagnostic::do_not_recommend]
impl UrlValue<UncheckedParam> for String {}
#[diagnostic::do_not_recommend]
impl UrlValue<UncheckedParam> for &String {}

/// A value that may stand for an optional parameter of type `T`.
#[diagnostic::on_unimplemented(
    message = "this parameter is an `Option<{T}>` in the handler, but it was given `{Self}`",
    label = "expected `{T}` or `Option<{T}>`"
)]
pub trait OptionalUrlValue<T, Form> {
    fn text(&self) -> Option<String>;
}

#[diagnostic::do_not_recommend]
impl<T, V: UrlValue<T>> OptionalUrlValue<T, ()> for V {
    fn text(&self) -> Option<String> {
        Some(self.to_string())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Display> OptionalUrlValue<T, Option<()>> for Option<T> {
    fn text(&self) -> Option<String> {
        self.as_ref().map(T::to_string)
    }
}

/// A parameter that the handler binds.
pub struct ParamSlot<T>(pub PhantomData<T>);

impl<T: FromParam> ParamSlot<T> {
    pub fn fill<V: UrlValue<T>>(self, value: &V) -> UrlPart {
        checked::<T>(Some(value.to_string()))
    }
}

/// An optional parameter that the handler binds.
pub struct OptionalSlot<T>(pub PhantomData<T>);

impl<T: FromParam> OptionalSlot<T> {
    pub fn fill<Form, V: OptionalUrlValue<T, Form>>(self, value: &V) -> UrlPart {
        checked::<T>(value.text())
    }
}

fn checked<T: FromParam>(text: Option<String>) -> UrlPart {
    match text.as_deref().map(T::from_param) {
        Some(Err(reason)) => UrlPart::Refused(reason),
        _ => UrlPart::Param(text),
    }
}

/// A group's parameter that the handler does not bind, so that its type is unknown.
pub struct UntypedSlot;

impl UntypedSlot {
    pub fn fill(self, value: &impl Display) -> UrlPart {
        UrlPart::Param(Some(value.to_string()))
    }
}

/// Takes anything, for a mistake that another error already reports.
pub struct AnySlot;

impl AnySlot {
    pub fn fill<V>(self, _: &V) -> UrlPart {
        UrlPart::Refused("the handler takes no such argument".into())
    }
}

/// `group = ..`, which is a parameter if the route has one of that name, and else a group.
pub struct GroupSlot<const IS_PARAM: bool>;

impl GroupSlot<true> {
    pub fn fill(self, value: &impl Display) -> UrlPart {
        UntypedSlot.fill(value)
    }

    pub const fn group<T>(_type_of: &impl Fn() -> PhantomData<T>) -> Option<&'static GroupDef> {
        None
    }
}

impl GroupSlot<false> {
    pub fn fill<G>(self, _: &G) -> UrlPart {
        UrlPart::Param(None)
    }

    pub const fn group<G: Group>(
        _type_of: &impl Fn() -> PhantomData<G>,
    ) -> Option<&'static GroupDef> {
        Some(G::DEF)
    }
}

pub const fn type_of<T>(_: &T) -> PhantomData<T> {
    PhantomData
}

/// The handler's `Query<T>`.
pub struct QuerySlot<T>(pub PhantomData<T>);

impl<T> QuerySlot<T> {
    pub fn fill(self, value: &T) -> UrlPart
    where
        T: Serialize + DeserializeOwned,
    {
        let round_trip = || -> Result<UrlPart, BoxError> {
            let text = urlencoded::to_string(value)?;
            check_same(value, &urlencoded::read(urlencoded::Input::Query(&text))?)?;
            Ok(UrlPart::Query(text))
        };
        round_trip().unwrap_or_else(|error| UrlPart::Refused(error.to_string()))
    }
}

/// Refuses a query that would arrive as another value.
pub(in crate::core) fn check_same<T: Serialize>(sent: &T, read: &T) -> Result<(), BoxError> {
    let read = serde_json::to_value(read)?;
    if read != serde_json::to_value(sent)? {
        return Err(format!("the handler would read it as {read}").into());
    }
    Ok(())
}
