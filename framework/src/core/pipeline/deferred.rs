//! Running extractors after the handler, for a response that turns out to need them.

use std::sync::Arc;

use super::RequestContext;
use crate::Description;
use crate::core::description::{Need, short_name};

impl RequestContext {
    /// A copy that a middleware can keep while the rest of the chain runs, to run extractors later, as
    /// for a [deferred body](crate::Body::deferred). It has no [`Local`](crate::Local) values.
    ///
    /// Declare those extractors with [`Description::extracts_later`].
    #[must_use]
    pub fn keep(&self) -> Self {
        Self::new(Arc::clone(&self.exchange), self.endpoint, self.position)
    }
}

impl Description {
    /// Needs what the extractor of `describe` needs, to run it later with a
    /// [kept context](RequestContext::keep).
    ///
    /// The handler has run by then, so the extractor is no guard, and is not in the API description.
    pub fn extracts_later(&mut self, describe: fn(&mut Self)) {
        let mut inner = Self::of(describe);
        for needs in [&mut inner.wiring.needs, &mut inner.wiring.optional_needs] {
            needs.retain(|need| match need {
                Need::Middleware { name, .. } if short_name(name).starts_with("Local<") => {
                    self.problem(format!(
                        "it reads `{}` after the handler, which has taken that value; read the \
                         session or the headers instead",
                        short_name(name)
                    ));
                    false
                }
                _ => true,
            });
        }
        self.include_needs(inner);
    }
}
