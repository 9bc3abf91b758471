//! What extractors, middleware, mounts and responses declare about themselves.

pub(crate) mod api;

use std::any::{TypeId, type_name};

use crate::{Local, State};

/// What an extractor, middleware, mount or response declares about itself.
///
/// Start-up checks every need against what the app and the middleware in front supply. The rest
/// goes into the API description. See [`FromRequest`](crate::FromRequest) for an example.
#[derive(Clone, Debug, Default)]
pub struct Description {
    pub(crate) needs: Vec<Need>,
    pub(crate) provides: Vec<TypeId>,
    pub(crate) problems: Vec<String>,
    pub(crate) preflight: Preflight,
    pub(crate) facts: Vec<api::Fact>,
}

#[derive(Clone, Debug)]
pub(crate) enum Need {
    State {
        id: TypeId,
        name: &'static str,
    },
    Middleware {
        id: TypeId,
        name: &'static str,
        fix: String,
    },
    Param(&'static str),
}

/// A configured middleware's part in CORS preflight requests.
///
/// A preflight carries no credentials, so authentication would refuse it. When a middleware in front
/// of the route that it asks about can answer it, only that one and the observers run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preflight {
    /// Does not run when another middleware answers.
    #[default]
    Skip,
    /// Runs all the same, as a log should.
    Observe,
    /// Answers it. Of several, the one nearest to the route does.
    Answer,
}

impl Description {
    /// Needs a `T` given to [`App::state`](crate::App::state).
    pub fn needs_state<T: 'static>(&mut self) {
        self.needs.push(Need::State {
            id: TypeId::of::<T>(),
            name: type_name::<State<T>>(),
        });
    }

    /// Needs the route or one of its groups to have a path parameter of this name.
    pub fn needs_param(&mut self, name: &'static str) {
        self.needs.push(Need::Param(name));
    }

    /// Needs a middleware in front that [`provides`](Self::provides) `T`. `fix` says how to add one.
    pub fn needs<T: 'static>(&mut self, fix: impl Into<String>) {
        self.needs.push(Need::Middleware {
            id: TypeId::of::<T>(),
            name: type_name::<T>(),
            fix: fix.into(),
        });
    }

    /// Meets the [`needs`](Self::needs) for `T` of all that runs behind this middleware.
    pub fn provides<T: 'static>(&mut self) {
        self.provides.push(TypeId::of::<T>());
    }

    /// Reports a bad configuration, which keeps the app from starting.
    pub fn problem(&mut self, problem: impl Into<String>) {
        self.problems.push(problem.into());
    }

    /// Sets this middleware's part in CORS preflight requests.
    pub fn preflight(&mut self, part: Preflight) {
        self.preflight = part;
    }

    pub(crate) fn needs_local<T: 'static>(&mut self) {
        let name = short_name(type_name::<T>());
        self.needs::<Local<T>>(format!(
            "name a `#[middleware(scoped)]` function that takes `Next<{name}>` on the route or its group"
        ));
    }

    pub(crate) fn of(describe: impl FnOnce(&mut Self)) -> Self {
        let mut description = Self::default();
        describe(&mut description);
        description
    }

    /// What an optional extractor reads may be left out.
    pub(crate) fn include_optional(&mut self, describe: fn(&mut Self), waive_needs: bool) {
        let inner = Self::of(describe);
        if !waive_needs {
            self.needs.extend(inner.needs);
        }
        self.problems.extend(inner.problems);
        self.facts
            .extend(inner.facts.into_iter().map(api::Fact::optional));
    }
}

/// `a::B<c::D>` is `B<D>`.
pub(crate) fn short_name(full: &str) -> String {
    let pieces = full.split_inclusive(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | ':'));
    pieces
        .filter_map(|piece| piece.rsplit("::").next())
        .collect()
}
