use super::Description;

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
    /// Answers it. If a request would pass several of these, only the one nearest to the route runs,
    /// for preflights and all other requests. It runs in the place of the outermost, so that it also
    /// sees what the middleware between them refuse.
    Answer,
}

impl Description {
    /// Sets this middleware's part in CORS preflight requests.
    pub fn preflight(&mut self, part: Preflight) {
        self.preflight = part;
    }
}
