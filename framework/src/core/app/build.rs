//! From the builder to a checked app, and the reports on it.

use std::mem::take;
use std::sync::Arc;

use super::plan::Plan;
use super::{App, Caller, RouteTable, assemble, checks};
use crate::core::log::log_warning;
use crate::core::server::{AppTask, ServerSettings};
use crate::{AppService, Shutdown, StartError};

/// It may add to the app's problems.
type Report = Box<dyn FnOnce(&RouteTable, &mut Vec<String>) -> String + Send + Sync>;

/// Each with the name by which `LINKROUTE_PRINT` asks for its text.
pub(super) type Reports = Vec<(&'static str, Report)>;

/// What an app is being built for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::core) enum Purpose {
    Server,
    Service,
    Test,
    Print,
}

pub(in crate::core) struct Built {
    pub(in crate::core) service: AppService,
    pub(in crate::core) table: Option<RouteTable>,
    pub(in crate::core) reports: Vec<(&'static str, String)>,
    pub(in crate::core) settings: ServerSettings,
}

/// Building and inspecting.
impl App {
    /// The routes and mounts, with the middleware in front of each.
    #[must_use]
    pub fn routes(&self) -> RouteTable {
        RouteTable::of(&Plan::of(self), 0)
    }

    /// Adds a report: a text about the finished app, such as an API description.
    ///
    /// `write` runs once when the app is built, and sees every route, wherever this call stands.
    /// The report of a nested app sees only that app's routes. With `LINKROUTE_PRINT` set to `name`, [`run`](Self::run) prints the text and returns.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[get("/")]
    /// fn home() {}
    ///
    /// let app = app!(self).report("patterns", |routes| {
    ///     let patterns: Vec<_> = routes.iter().map(|route| route.pattern()).collect();
    ///     patterns.join("\n")
    /// });
    /// # app.build().unwrap();
    /// ```
    pub fn report(
        mut self,
        name: &'static str,
        write: impl FnOnce(&RouteTable) -> String + Send + Sync + 'static,
    ) -> Self {
        self.reports
            .push((name, Box::new(|routes, _| write(routes))));
        self
    }

    /// Adds a start-up check of the finished app. Each message that `find` returns is a reason
    /// why the app cannot start.
    ///
    /// ```
    /// use linkroute::prelude::*;
    ///
    /// #[get("/Users")]
    /// fn users() {}
    ///
    /// let app = app!(self).check(|routes| {
    ///     let patterns = routes.iter().map(|route| route.pattern());
    ///     let wrong = patterns.filter(|pattern| pattern.contains(char::is_uppercase));
    ///     wrong.map(|pattern| format!("write {pattern} in lower case")).collect()
    /// });
    /// assert_eq!(app.build().unwrap_err().problems(), ["write /Users in lower case"]);
    /// ```
    pub fn check(
        mut self,
        find: impl FnOnce(&RouteTable) -> Vec<String> + Send + Sync + 'static,
    ) -> Self {
        // A check is a report without a name, so nobody can ask to have it printed.
        let report: Report = Box::new(|routes, problems| {
            problems.extend(find(routes));
            String::new()
        });
        self.reports.push(("", report));
        self
    }

    /// Checks the app and returns it as a tower service.
    ///
    /// # Errors
    ///
    /// Lists every problem, with file and line. A setting that only linkroute's own server can honour
    /// is one: a hook, a task, TLS, or a limit on connections.
    pub fn build(self) -> Result<AppService, StartError> {
        Ok(self.finish(Purpose::Service)?.service)
    }

    pub(in crate::core) fn finish(mut self, purpose: Purpose) -> Result<Built, StartError> {
        let mut taken = Vec::new();
        self.take_what_runs_once(&mut taken);
        let plan = Plan::of(&self);
        let (mut problems, mut reports) = (checks::problems(&plan), Vec::new());
        #[cfg(feature = "tls")]
        if purpose == Purpose::Server {
            problems.extend(checks::certificates::problems(&plan));
        }
        let mut tasks = Vec::new();
        for (index, (own, own_tasks)) in taken.into_iter().enumerate() {
            if !plan.apps[index].is_enabled {
                continue;
            }
            tasks.extend(own_tasks);
            if !own.is_empty() {
                let table = RouteTable::of(&plan, index);
                let written = own
                    .into_iter()
                    .map(|(name, write)| (name, write(&table, &mut problems)));
                reports.extend(written);
            }
        }
        if purpose == Purpose::Service {
            problems.extend(self.dropped_settings(&tasks));
        }
        StartError::unless_empty(problems)?;
        let app = Arc::new(assemble::assemble(&plan)?);
        for warning in checks::warnings(&plan) {
            log_warning(format_args!("{warning}"));
        }
        let wants_table = match purpose {
            Purpose::Server => cfg!(debug_assertions),
            Purpose::Service => false,
            Purpose::Test | Purpose::Print => true,
        };
        let table = wants_table.then(|| RouteTable::of(&plan, 0));
        Ok(Built {
            service: AppService {
                app,
                shutdown: Shutdown::new(),
            },
            table,
            reports,
            settings: ServerSettings {
                tasks,
                ..self.server
            },
        })
    }

    /// The settings that a tower service would lose.
    fn dropped_settings(&self, tasks: &[AppTask]) -> Vec<String> {
        let settings = self.outermost_only.iter().copied();
        let of_server = settings.filter(|(method, _)| {
            ![
                "body_budget",
                "method_override",
                "optional_hooks",
                "trusted_proxies",
            ]
            .contains(method)
        });
        let tasks = tasks.iter().map(|task| ("task", Caller(task.caller)));
        let problems = of_server.chain(tasks).map(|(method, caller)| {
            format!(
                "`.{method}(..)` at {caller} needs linkroute's own server, and `.build()` would drop it; \
                 serve the app with `.run()` or `.bind(..)`, or leave this to whatever serves the built app"
            )
        });
        problems.collect()
    }

    /// The reports and tasks of this app and of each nested in it, in the order of [`Plan::apps`].
    fn take_what_runs_once(&mut self, lists: &mut Vec<(Reports, Vec<AppTask>)>) {
        lists.push((take(&mut self.reports), take(&mut self.server.tasks)));
        for nest in &mut self.composition.nests {
            nest.app.take_what_runs_once(lists);
        }
    }
}
