//! Stops an app in which a type with rules is read without `Valid`.
//!
//! Generated code calls `refuse_unchecked` for the type of each argument. The inherent method
//! applies when its bounds hold, and otherwise method lookup goes on to the trait's.
#![allow(missing_docs, reason = "only generated code can name these")]

use std::any::type_name;
use std::marker::PhantomData;

use garde::Validate;

use crate::extend::short_name;
#[cfg(feature = "multipart")]
use crate::multipart::MultipartForm;
use crate::{Description, Form, Json, Payload, Query, Submitted};

/// An argument that reads a value and checks no rules. Going by the type sees through aliases.
pub trait Unchecked {
    /// The part that belongs inside `Valid`.
    type Extractor;
    type Value;
}

macro_rules! unchecked {
    ($($extractor:ident),*) => {$(
        impl<T> Unchecked for $extractor<T> {
            type Extractor = Self;
            type Value = T;
        }
    )*};
}

unchecked!(Form, Json, Payload, Query);
#[cfg(feature = "multipart")]
unchecked!(MultipartForm);

impl<E: Unchecked> Unchecked for Option<E> {
    type Extractor = E::Extractor;
    type Value = E::Value;
}

impl<E: Unchecked> Unchecked for Submitted<E> {
    type Extractor = E::Extractor;
    type Value = E::Value;
}

impl<T: Unchecked, E> Unchecked for Result<T, E> {
    type Extractor = T::Extractor;
    type Value = T::Value;
}

pub struct RulesProbe<E: ?Sized>(PhantomData<E>);

impl<E: ?Sized> RulesProbe<E> {
    pub const NEW: Self = Self(PhantomData);
}

/// Rules with a context are left alone, because the handler may make that context for each request.
impl<E: Unchecked<Value: Validate<Context = ()>>> RulesProbe<E> {
    pub fn refuse_unchecked(self, description: &mut Description) {
        // garde implements its trait for `()`, which has nothing to check.
        if type_name::<E::Value>() == type_name::<()>() {
            return;
        }
        let value = short_name(type_name::<E::Value>());
        let extractor = short_name(type_name::<E::Extractor>());
        description.problem(format!(
            "`{value}` implements `Validate`, but nothing calls it; write `Valid<{extractor}>` in \
             place of `{extractor}`, and `use linkroute::validate::Valid;`"
        ));
    }
}

pub trait NothingUnchecked {
    fn refuse_unchecked(&self, _: &mut Description) {}
}

impl<E: ?Sized> NothingUnchecked for RulesProbe<E> {}
