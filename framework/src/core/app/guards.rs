//! The rule that every route is guarded or public.

use super::{App, Caller};
use crate::core::routing::path::Prefix;

#[derive(Default)]
pub(super) struct GuardRules {
    /// Without one, the setting of the app around it holds.
    pub(super) check: Option<Check>,
    pub(super) public: Vec<(Prefix, Caller)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Check {
    Required,
    Waived,
}

/// Guards.
impl App {
    /// Runs the guard check even if there is no guard yet.
    ///
    /// The check makes it a start-up error for a route or mount to be neither guarded nor declared
    /// public. It runs by itself once the app has a guard, or its package has a `#[middleware(guard)]`
    /// function.
    ///
    /// A guard is a `#[middleware(guard)]` function, or a middleware or extractor that declares
    /// [`Description::guard`](crate::Description::guard). It counts only where it runs on every path
    /// of the route. The rule also holds for the routes of nested apps.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[get("/", public)]
    /// fn home() {}
    ///
    /// #[get("/payroll")]
    /// fn payroll() {}
    ///
    /// let error = app!(self).require_guards().build().unwrap_err();
    /// assert!(error.to_string().contains("GET /payroll"));
    /// ```
    pub fn require_guards(mut self) -> Self {
        self.guard_rules.check = Some(Check::Required);
        self
    }

    /// Leaves this app's routes and mounts out of the [guard check](Self::require_guards). It removes
    /// no guard.
    ///
    /// It also holds for the apps nested in this one, unless they call `require_guards`.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[middleware(path = "/admin", guard)]
    /// async fn closed(_: Request, _: Next) -> Error {
    ///     Error::forbidden("not today")
    /// }
    ///
    /// #[get("/")]
    /// #[get("/admin")]
    /// fn page() {}
    ///
    /// assert!(app!(self).build().is_err());
    /// assert!(app!(self).allow_unguarded().build().is_ok());
    /// ```
    pub fn allow_unguarded(mut self) -> Self {
        self.guard_rules.check = Some(Check::Waived);
        self
    }

    /// Declares that anyone may call the mounts and routes at or below `prefix`. It removes no guard.
    ///
    /// This is for what has no attribute to put `public` in, such as a mount or a library's routes.
    /// The prefix `"/"` declares only a mount or route at the root, not everything below it. A prefix
    /// at which this app has a mount declares no route but a GET route at the prefix itself.
    ///
    /// A route below a guarded group's prefix that is not in the group needs a declaration of its
    /// own. So a public `/api` does not open `/api/admin/export` beside a guarded `/api/admin`.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// # let assets = App::empty().build().unwrap();
    /// let app = App::empty().mount("/assets", assets).public("/assets").require_guards();
    /// # app.build().unwrap();
    /// ```
    #[track_caller]
    pub fn public(mut self, prefix: &str) -> Self {
        match Prefix::parse(prefix) {
            Ok(prefix) => self.guard_rules.public.push((prefix, Caller::here())),
            Err(_) if prefix.contains("/:") || prefix.contains('{') => self.problem(format!(
                "{prefix:?} has a parameter, and `.public(..)` takes a fixed prefix; put the option `public` on the group"
            )),
            Err(reason) => self.problem(format!("{prefix:?} is no prefix: {reason}")),
        }
        self
    }
}
