//! What extractors, middleware, mounts and responses declare about themselves.
//!
//! `Description` collects it. Each kind of declaration has a file here, and its own reader.

mod attachments;
mod declaration;
mod facts;
mod names;
mod needs;
mod preflight;

use self::attachments::Attachments;
pub use self::declaration::{Declaration, short_name};
pub use self::facts::{Credentials, Fact};
pub use self::names::Mention;
pub(in crate::core) use self::names::NameCheck;
pub(in crate::core) use self::needs::{Listing, Need, StateCheck, Wiring};
pub use self::preflight::Preflight;

/// What an extractor, middleware, mount or response declares about itself, in its `describe` method.
///
/// Start-up checks that everything it needs is supplied. What it reads and sends goes into the API
/// description.
///
/// ```
/// use linkroute::prelude::*;
///
/// struct Tenants(Vec<String>);
/// struct Tenant(usize);
///
/// impl FromRequest for Tenant {
///     async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
///         let name = request.headers().get("x-tenant");
///         let tenants = context.state::<Tenants>()?;
///         let index = tenants.0.iter().position(|known| name.is_some_and(|name| name == known));
///         index.map(Tenant).ok_or_else(|| Error::not_found("no such tenant"))
///     }
///
///     fn describe(description: &mut Description) {
///         description.needs_state::<Tenants>();
///         description.header("x-tenant");
///         description.failure(StatusCode::NOT_FOUND);
///     }
/// }
///
/// #[get("/")]
/// fn home(_tenant: Tenant) {}
///
/// let error = app!(self).build().unwrap_err();
/// assert!(error.to_string().contains("nobody supplied `State<Tenants>`"));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Description {
    /// For the start-up checks.
    pub(in crate::core) wiring: Wiring,
    /// For the pipeline.
    pub(in crate::core) preflight: Preflight,
    facts: Vec<Fact>,
    attachments: Attachments,
}

impl Description {
    pub(in crate::core) fn of(describe: impl FnOnce(&mut Self)) -> Self {
        let mut description = Self::default();
        describe(&mut description);
        description
    }

    /// An extractor whose error is passed to the function is no guard, because the function still runs.
    pub(in crate::core) fn include_unguarded(&mut self, describe: fn(&mut Self)) {
        let count = self.wiring.guards.len();
        describe(self);
        self.wiring.guards.truncate(count);
    }

    /// An extractor whose failures of this status are passed to the function, and not to the client.
    pub(in crate::core) fn include_handling(
        &mut self,
        describe: fn(&mut Self),
        handled: http::StatusCode,
    ) {
        let start = self.facts.len();
        self.include_unguarded(describe);
        let mut own = self.facts.split_off(start);
        own.retain(
            |fact| !matches!(fact, Fact::Failure { status, .. } if *status == Some(handled)),
        );
        self.facts.append(&mut own);
    }

    /// Describes an argument of a function, whose type is spelt `name`.
    pub(in crate::core) fn include_argument(
        &mut self,
        name: &'static str,
        describe: fn(&mut Self),
    ) {
        let count = self.wiring.guards.len();
        describe(self);
        if self.wiring.guards.len() > count {
            self.wiring.guards.truncate(count);
            self.wiring.guards.push(name);
        }
    }

    /// What an optional extractor reads may be left out.
    pub(in crate::core) fn include_optional(&mut self, describe: fn(&mut Self), waive_needs: bool) {
        let inner = Self::of(describe);
        self.wiring.include_optional(inner.wiring, waive_needs);
        let facts = inner.facts.into_iter().map(Fact::optional);
        self.facts
            .extend(facts.filter(|fact| !fact.demands_precondition()));
        self.attachments.extend(inner.attachments);
    }
}
