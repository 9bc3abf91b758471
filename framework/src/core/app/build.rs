//! From the builder to a checked app, and the reports on it.

use std::sync::Arc;

use super::plan::Plan;
use super::{App, RouteTable, assemble, checks};
use crate::core::log::log_warning;
use crate::core::server::ServerSettings;
use crate::{AppService, Shutdown, StartError};

/// It may add to the app's problems.
pub(super) type Report = Box<dyn FnOnce(&RouteTable, &mut Vec<String>) -> String + Send + Sync>;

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
        // A report without a name, which nobody can ask to have printed.
        let report: Report = Box::new(|routes, problems| {
            problems.extend(find(routes));
            String::new()
        });
        self.reports.push(("", report));
        self
    }

    /// Checks the app and returns it as a tower service.
    ///
    /// Hooks, TLS and the limits on connections belong to the server, and do not come along.
    ///
    /// # Errors
    ///
    /// Lists every problem, with file and line.
    pub fn build(self) -> Result<AppService, StartError> {
        Ok(self.finish(false)?.service)
    }

    pub(in crate::core) fn finish(mut self, wants_table: bool) -> Result<Built, StartError> {
        let settings = std::mem::take(&mut self.server);
        let mut writers = Vec::new();
        self.take_reports(&mut writers);
        let plan = Plan::of(&self);
        let (mut problems, mut reports) = (checks::problems(&plan), Vec::new());
        for (index, own) in writers.into_iter().enumerate() {
            if !own.is_empty() && plan.apps[index].is_enabled {
                let table = RouteTable::of(&plan, index);
                let written = own
                    .into_iter()
                    .map(|(name, write)| (name, write(&table, &mut problems)));
                reports.extend(written);
            }
        }
        StartError::unless_empty(problems)?;
        let app = Arc::new(assemble::assemble(&plan)?);
        for warning in checks::warnings(&plan, &app.placements) {
            log_warning(format_args!("{warning}"));
        }
        let table = wants_table.then(|| RouteTable::of(&plan, 0));
        Ok(Built {
            service: AppService {
                app,
                shutdown: Shutdown::new(),
            },
            table,
            reports,
            settings,
        })
    }

    /// One list for this app and each nested in it, in the order of [`Plan::apps`].
    fn take_reports(&mut self, lists: &mut Vec<Vec<(&'static str, Report)>>) {
        lists.push(std::mem::take(&mut self.reports));
        for nest in &mut self.composition.nests {
            nest.app.take_reports(lists);
        }
    }
}
