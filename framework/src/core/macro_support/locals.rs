//! The compile-time proof that a `Local<T>` has a middleware in front of it.
//!
//! What middleware provides is a type-level list, `(Last, (Earlier, ()))`. Lists are trait
//! parameters rather than associated types, so that a public group may provide a private type.
//! They are searched by auto-deref rather than by trait selection, which would be ambiguous when a
//! type is in the list twice.

use std::marker::PhantomData;
use std::ops::Deref;

use crate::{Description, Error, Local, RequestContext, Result};

/// A group, with all that its chain provides.
pub trait InGroup<List> {
    /// A method, because a call on a type that is not found reports no further errors.
    fn chain_of(&self) -> Chain<List> {
        Chain(PhantomData)
    }
}

impl InGroup<()> for () {}

/// A group's list has its parent in this form, so that a parent which is not found silences the search.
pub trait Erase {
    type Unit;
}

impl<T> Erase for T {
    type Unit = ();
}

/// A middleware, with the `T` of its `Next<T>`.
pub trait Provides<T> {
    fn after<List>(&self, _: Chain<List>) -> Chain<(T, List)> {
        Chain(PhantomData)
    }
}

/// A middleware, with the `T` of each of its `Local<T>`.
pub trait Requires<Wanted> {
    fn search<List>(&self, _: Chain<List>) -> Search<Wanted, List, List> {
        Search(PhantomData)
    }
}

/// Implemented by nothing: it is only ever asked for when a search has failed.
#[diagnostic::on_unimplemented(
    message = "no middleware in front of this provides a `{Self}`",
    label = "this needs `Local<{Self}>`",
    note = "name a `#[middleware(scoped)]` function that takes `Next<{Self}>` in `middleware(..)` of the route or of a group above it",
    note = "middleware runs in the order in which it is listed, so the one that provides comes first"
)]
pub trait Provided {}

pub struct Chain<List>(PhantomData<List>);

/// Method lookup comes to this for a type that is no group, which another error already reports.
pub trait NotAGroup {
    fn chain_of(&self) -> Chain<Anything> {
        Chain(PhantomData)
    }
}

impl<T> NotAGroup for &T {}

/// A list in which every search succeeds.
pub struct Anything;

impl<T, More, All> Search<(T, More), Anything, All> {
    pub fn find(&self) -> Search<More, All, All> {
        Search(PhantomData)
    }
}

impl<List> Chain<List> {
    pub fn for_local<T>(&self) -> Search<(T, ()), List, List> {
        Search(PhantomData)
    }
}

/// Looks for the first of `Wanted` in `Rest`. Each `find` settles one, and starts over from `All`.
pub struct Search<Wanted, Rest, All>(PhantomData<(Wanted, Rest, All)>);

impl<Rest, All> Search<(), Rest, All> {
    #[must_use]
    pub fn find(&self) -> Self {
        Self(PhantomData)
    }
}

impl<T, More, Rest, All> Search<(T, More), (T, Rest), All> {
    pub fn find(&self) -> Search<More, All, All> {
        Search(PhantomData)
    }
}

impl<T, More, All> Search<(T, More), (), All> {
    pub fn find(&self) -> Search<More, All, All>
    where
        T: Provided,
    {
        Search(PhantomData)
    }
}

impl<Wanted, Other, Rest, All> Deref for Search<Wanted, (Other, Rest), All> {
    type Target = Search<Wanted, Rest, All>;

    fn deref(&self) -> &Self::Target {
        &Search(PhantomData)
    }
}

pub fn describe_providing<T: 'static>(description: &mut Description) {
    description.provides::<Local<T>>();
}

/// A handler is the last to want the value, so it takes it and needs no `Clone`.
pub fn take_local<T: 'static>(context: &mut RequestContext) -> Result<Local<T>> {
    let missing = || Error::internal("no middleware provided this `Local`");
    context.take_local().map(Local).ok_or_else(missing)
}
