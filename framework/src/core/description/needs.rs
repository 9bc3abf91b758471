//! The part of a description that start-up checks.

use std::any::{Any, TypeId, type_name};

use http::Method;

use super::Description;

#[derive(Clone, Debug, Default)]
pub(in crate::core) struct Wiring {
    pub(in crate::core) needs: Vec<Need>,
    /// What is taken if it is there.
    pub(in crate::core) optional_needs: Vec<Need>,
    pub(in crate::core) provides: Vec<TypeId>,
    /// The name of each extractor that is a guard. It is empty where the guard is the thing described.
    pub(in crate::core) guards: Vec<&'static str>,
    pub(in crate::core) answers: bool,
    /// Whether it identifies the caller by an extractor that is no guard itself.
    pub(in crate::core) trusts_caller: bool,
    /// The methods that a middleware value limits itself to.
    pub(in crate::core) methods: Option<Vec<Method>>,
    pub(in crate::core) problems: Vec<String>,
    pub(in crate::core) warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub(in crate::core) enum Need {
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

type FindProblem = dyn Fn(&dyn Any) -> Option<String> + Send + Sync;

pub(in crate::core) struct StateCheck {
    pub(in crate::core) id: TypeId,
    /// Takes the state as the app holds it.
    pub(in crate::core) find: Box<FindProblem>,
}

type List = dyn Fn(&str) -> Vec<String> + Send + Sync;

pub(in crate::core) struct Listing(pub(in crate::core) Box<List>);

impl Wiring {
    pub(super) fn include_optional(&mut self, inner: Self, waive_needs: bool) {
        self.optional_needs.extend(inner.optional_needs);
        if waive_needs {
            self.optional_needs.extend(inner.needs);
        } else {
            self.needs.extend(inner.needs);
        }
        self.problems.extend(inner.problems);
        self.warnings.extend(inner.warnings);
    }
}

/// What start-up checks.
impl Description {
    /// Needs a `T` given to [`App::state`](crate::App::state).
    pub fn needs_state<T: 'static>(&mut self) {
        self.wiring.needs.push(Need::State {
            id: TypeId::of::<T>(),
            name: type_name::<T>(),
        });
    }

    /// Has start-up ask `find` what is wrong with the app's state of type `T`, if it has any.
    pub fn check_state<T: Send + Sync + 'static>(&mut self, find: fn(&T) -> Option<String>) {
        self.attach(StateCheck {
            id: TypeId::of::<T>(),
            find: Box::new(move |state| find(state.downcast_ref()?)),
        });
    }

    /// Needs the route or one of its groups to have a path parameter of this name.
    pub fn needs_param(&mut self, name: &'static str) {
        self.wiring.needs.push(Need::Param(name));
    }

    /// Needs a middleware in front that [`provides`](Self::provides) `T`. The start-up error
    /// includes `fix`, which should say how to add that middleware.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[derive(Clone)]
    /// struct Theme(&'static str);
    ///
    /// impl Middleware for Theme {
    ///     async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
    ///         request.extensions_mut().insert(self.clone());
    ///         Ok(next.run(request).await)
    ///     }
    ///
    ///     fn describe(&self, description: &mut Description) {
    ///         description.provides::<Theme>();
    ///     }
    /// }
    ///
    /// impl FromRequest for Theme {
    ///     async fn from_request(request: &mut Request, _: &RequestContext) -> Result<Self> {
    ///         let theme = request.extensions().get().cloned();
    ///         theme.ok_or_else(|| Error::missing_middleware("Theme"))
    ///     }
    ///
    ///     fn describe(description: &mut Description) {
    ///         description.needs::<Theme>("add `.wrap(Theme(..))` to the app");
    ///     }
    /// }
    ///
    /// #[get("/")]
    /// fn home(_theme: Theme) {}
    ///
    /// assert!(app!(self).build().unwrap_err().to_string().contains("add `.wrap(Theme(..))`"));
    /// assert!(app!(self).wrap(Theme("dark")).build().is_ok());
    /// ```
    pub fn needs<T: 'static>(&mut self, fix: impl Into<String>) {
        self.wiring.needs.push(Need::Middleware {
            id: TypeId::of::<T>(),
            name: type_name::<T>(),
            fix: fix.into(),
        });
    }

    /// Provides a `T` to whatever runs behind this middleware. [`needs`](Self::needs) has an example.
    pub fn provides<T: 'static>(&mut self) {
        self.wiring.provides.push(TypeId::of::<T>());
    }

    /// Decides who gets in, which turns on and satisfies the [guard check](crate::App::require_guards).
    ///
    /// Declare it for a middleware, mount or extractor that refuses every request without valid
    /// credentials. It does not count for such an extractor inside an `Option` or a `Result`.
    ///
    /// If your extractor runs a guard such as `Claims<T>` but tolerates its failure, call
    /// `Option::<Claims<T>>::describe` in its `describe`. Otherwise yours would count as a guard.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// struct FromLocalhost;
    ///
    /// impl FromRequest for FromLocalhost {
    ///     async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
    ///         let address = ClientIp::from_request(request, context).await?;
    ///         address.is_loopback().then_some(FromLocalhost).ok_or(Error::forbidden("not from here"))
    ///     }
    ///
    ///     fn describe(description: &mut Description) {
    ///         description.guard();
    ///     }
    /// }
    ///
    /// #[get("/status")]
    /// fn status(_: FromLocalhost) {}
    ///
    /// app!(self).build().unwrap();
    /// ```
    pub fn guard(&mut self) {
        self.wiring.guards.push("");
    }

    pub(in crate::core) fn is_guard(&self) -> bool {
        !self.wiring.guards.is_empty()
    }

    /// Answers requests for the app instead of passing them on, as a proxy does.
    ///
    /// Wherever such a middleware is added, it runs after the guards and `#[middleware]` functions of
    /// the request's route. The guard check counts it as a mount at its prefix.
    ///
    /// A guard among the handler's arguments would run too late, so it does not count on a route
    /// that this middleware may answer.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// struct OldSite;
    ///
    /// impl Middleware for OldSite {
    ///     async fn handle(&self, _: Request, _: Next) -> Result<Response> {
    ///         Ok("a page of the old site".into_response())
    ///     }
    ///
    ///     fn describe(&self, description: &mut Description) {
    ///         description.answers();
    ///     }
    /// }
    ///
    /// let error = App::empty().wrap_at("/old", OldSite).require_guards().build().unwrap_err();
    /// assert!(error.to_string().contains("ANY /old/*"));
    /// ```
    pub fn answers(&mut self) {
        self.wiring.answers = true;
    }

    /// Identifies the caller, on some requests, by the extractor that `describe` belongs to, and may
    /// then answer with that caller's data.
    ///
    /// Unless that extractor is a guard, or takes its value from one, the app does not start with a
    /// guard behind this middleware. The middleware does not count as a guard itself.
    pub fn identifies_caller(&mut self, describe: fn(&mut Self)) {
        self.wiring.trusts_caller = !Self::of(describe).is_guard();
        self.include_optional(describe, false);
    }

    /// Limits a middleware value to these methods, as [`OnMethods`](crate::OnMethods) around it
    /// would. Other routes do not run it, and their API description does not show it.
    pub fn only_on(&mut self, methods: impl IntoIterator<Item = Method>) {
        self.wiring.methods = Some(methods.into_iter().collect());
    }

    /// Tells start-up what a mount holds, so that a middleware on a prefix that names nothing in it
    /// keeps the app from starting.
    ///
    /// `list` gets a decoded path within the mount, such as `""` or `"guide/images"`, and returns the
    /// names directly below it. A `"*"` among them says that the mount may answer other names too.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// struct Reports;
    ///
    /// impl Mount for Reports {
    ///     async fn handle(&self, request: Request, _: RequestContext) -> Result<Response> {
    ///         match request.uri().path() {
    ///             "/sales" => Ok("up".into_response()),
    ///             _ => Err(Error::not_found("no such report")),
    ///         }
    ///     }
    ///
    ///     fn describe(&self, description: &mut Description) {
    ///         description.lists(|folder| if folder.is_empty() { vec!["sales".into()] } else { vec![] });
    ///     }
    /// }
    ///
    /// #[middleware(path = "/reports/slaes")]
    /// async fn audit(request: Request, next: Next) -> Response {
    ///     next.run(request).await
    /// }
    ///
    /// let error = app!(self).mount("/reports", Reports).build().unwrap_err();
    /// assert!(error.to_string().contains("did you mean \"sales\"?"));
    /// ```
    pub fn lists(&mut self, list: impl Fn(&str) -> Vec<String> + Send + Sync + 'static) {
        self.attach(Listing(Box::new(list)));
    }

    /// Reports a bad setting, which keeps the app from starting. A builder can therefore take any
    /// value without returning a `Result`.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// struct Sample {
    ///     percent: u8,
    /// }
    ///
    /// impl Middleware for Sample {
    ///     async fn handle(&self, request: Request, next: Next) -> Result<Response> {
    ///         Ok(next.run(request).await)
    ///     }
    ///
    ///     fn describe(&self, description: &mut Description) {
    ///         if self.percent > 100 {
    ///             description.problem("`percent` must be at most 100");
    ///         }
    ///     }
    /// }
    ///
    /// let error = App::empty().wrap(Sample { percent: 150 }).build().unwrap_err();
    /// assert!(error.to_string().contains("at most 100"));
    /// ```
    pub fn problem(&mut self, problem: impl Into<String>) {
        self.wiring.problems.push(problem.into());
    }

    /// Reports something harmless but useless. It is logged once, and the app starts.
    pub fn warning(&mut self, warning: impl Into<String>) {
        self.wiring.warnings.push(warning.into());
    }
}
