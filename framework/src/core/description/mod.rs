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
pub(in crate::core) use self::needs::{Need, Wiring};
pub use self::preflight::Preflight;

/// What an extractor, middleware, mount or response declares about itself.
///
/// Start-up checks every need against what the app and the middleware in front supply. The rest
/// goes into the API description. See [`FromRequest`](crate::FromRequest) for an example.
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

    /// An extractor whose failure goes to the function refuses nobody.
    pub(in crate::core) fn include_unguarded(&mut self, describe: fn(&mut Self)) {
        let count = self.wiring.guards.len();
        describe(self);
        self.wiring.guards.truncate(count);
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
        self.facts
            .extend(inner.facts.into_iter().map(Fact::optional));
        self.attachments.extend(inner.attachments);
    }
}
