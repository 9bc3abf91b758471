//! Values that every page gets, made from extractors.

use std::pin::Pin;
use std::sync::Arc;

use minijinja::Value;
use minijinja::value::Serde;
use serde::Serialize;

use super::Templates;
use crate::{Description, FromRequest, Request, RequestContext, Result};

type Making<'a> = Pin<Box<dyn Future<Output = Result<Value>> + Send + 'a>>;

/// A function for [`Templates::share`]. Only such functions can implement it.
#[diagnostic::on_unimplemented(
    message = "this function cannot make a shared value",
    note = "it must be async, take up to six extractors, and return a `Result` of something that is `Serialize`"
)]
pub trait Share<Extractors>: Send + Sync + 'static {
    fn make<'a>(&'a self, request: &'a mut Request, context: &'a RequestContext) -> Making<'a>;

    fn describe(&self, description: &mut Description);
}

macro_rules! functions {
    ($(($($extractor:ident),*))*) => {$(
        #[allow(unused_variables, reason = "a function may take no extractor")]
        impl<Function, Output, T, $($extractor),*> Share<($($extractor,)*)> for Function
        where
            Function: Fn($($extractor),*) -> Output + Send + Sync + 'static,
            Output: Future<Output = Result<T>> + Send,
            T: Serialize,
            $($extractor: FromRequest,)*
        {
            fn make<'a>(&'a self, request: &'a mut Request, context: &'a RequestContext) -> Making<'a> {
                Box::pin(async move {
                    let making = self($($extractor::from_request(request, context).await?),*);
                    Ok(Serde(making.await?).into())
                })
            }

            fn describe(&self, description: &mut Description) {
                $(describe::<$extractor>(description);)*
            }
        }
    )*};
}

functions! { () (A) (A, B) (A, B, C) (A, B, C, D) (A, B, C, D, E) (A, B, C, D, E, F) }

fn describe<E: FromRequest>(description: &mut Description) {
    description.extracts_later(E::describe);
    if E::READS_BODY {
        description.problem("a shared value cannot read the body, which is the handler's");
    }
}

/// A [`Share`] without the type of its extractors.
pub(super) trait AnyShare: Send + Sync {
    fn make<'a>(&'a self, request: &'a mut Request, context: &'a RequestContext) -> Making<'a>;

    fn describe(&self, description: &mut Description);
}

impl<Extractors: 'static> AnyShare for Box<dyn Share<Extractors>> {
    fn make<'a>(&'a self, request: &'a mut Request, context: &'a RequestContext) -> Making<'a> {
        Share::make(&**self, request, context)
    }

    fn describe(&self, description: &mut Description) {
        Share::describe(&**self, description);
    }
}

impl Templates {
    /// Gives every page, block and error page the variable `name`, unless its own context has one.
    ///
    /// `make` is an async function of up to six extractors, whose needs start-up checks. It runs only
    /// when a response is rendered, after the handler, and its error goes to the catchers.
    ///
    /// The extractors see the request as it reached `Templates`, so wrap the middleware that they need
    /// first. They cannot read the body or a [`Local`](crate::Local). [`render`](Self::render) has no
    /// shared values, so that an email cannot show those of whoever caused it.
    ///
    /// ```
    /// use linkroute::pages::Templates;
    /// use linkroute::prelude::*;
    ///
    /// let templates = Templates::new("templates").share("path", async |uri: Uri| Ok(uri.path().to_owned()));
    /// ```
    pub fn share<Extractors: 'static>(
        mut self,
        name: impl Into<String>,
        make: impl Share<Extractors>,
    ) -> Self {
        let make: Box<dyn Share<Extractors>> = Box::new(make);
        Arc::make_mut(&mut self.shares).insert(name.into(), Arc::new(make));
        self
    }
}
