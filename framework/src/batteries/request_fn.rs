//! A function of the user's that takes an extractor, as a setting of a middleware.

use std::pin::Pin;
use std::sync::Arc;

use crate::{Description, FromRequest, Request, RequestContext, Result};

/// A function from any extractor to a `T`.
#[derive(Clone)]
pub(in crate::batteries) struct RequestFn<T> {
    function: Arc<dyn Call<T>>,
    pub(in crate::batteries) describe: fn(&mut Description),
}

impl<T: 'static> RequestFn<T> {
    pub(in crate::batteries) fn new<E: FromRequest + 'static>(
        function: impl Fn(E) -> T + Send + Sync + 'static,
    ) -> Self {
        Self {
            function: Arc::new(Typed(Box::new(function))),
            describe: describe::<E>,
        }
    }

    pub(in crate::batteries) fn call<'a>(
        &'a self,
        request: &'a mut Request,
        context: &'a RequestContext,
    ) -> Called<'a, T> {
        self.function.call(request, context)
    }
}

fn describe<E: FromRequest>(description: &mut Description) {
    E::describe(description);
    if E::READS_BODY {
        description.problem("its function reads the body, which would leave none for the handler");
    }
}

type Called<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

trait Call<T>: Send + Sync {
    fn call<'a>(&'a self, request: &'a mut Request, context: &'a RequestContext) -> Called<'a, T>;
}

struct Typed<E, T>(Box<dyn Fn(E) -> T + Send + Sync>);

impl<E: FromRequest, T> Call<T> for Typed<E, T> {
    fn call<'a>(&'a self, request: &'a mut Request, context: &'a RequestContext) -> Called<'a, T> {
        Box::pin(async move { E::from_request(request, context).await.map(&self.0) })
    }
}
