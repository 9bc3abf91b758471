//! What several test modules need.

use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use linkroute::prelude::*;
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::DefaultGuard;
use tracing::{Event, Metadata, Subscriber};

/// Asserts that there are exactly these problems, each with all its fragments.
#[track_caller]
pub fn assert_problems(app: App, expected: &[&[&str]]) {
    let error = app.build().unwrap_err();
    assert_eq!(error.problems().len(), expected.len(), "{error}");
    for (problem, fragments) in error.problems().iter().zip(expected) {
        for fragment in *fragments {
            assert!(
                problem.contains(fragment),
                "{fragment:?} is not in:\n{problem}"
            );
        }
    }
}

/// A mount that answers with the path that it sees.
pub struct EchoPath;

impl Mount for EchoPath {
    async fn handle(&self, request: Request, _: RequestContext) -> Result<Response> {
        Ok(request.uri().path().to_owned().into_response())
    }
}

/// Adds its name to the request's `x-trail`, which a handler can show.
pub struct Mark(pub &'static str);

impl Middleware for Mark {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        mark(&mut request, self.0);
        let response = next.run(request).await;
        Ok(([(format!("x-seen-{}", self.0), "yes")], response).into_response())
    }
}

pub fn mark(request: &mut Request, name: &str) {
    request
        .headers_mut()
        .append("x-trail", name.try_into().unwrap());
}

pub fn trail(headers: &HeaderMap) -> String {
    let names = headers
        .get_all("x-trail")
        .iter()
        .map(|name| name.to_str().unwrap());
    names.collect::<Vec<_>>().join(" ")
}

/// Collects what is logged on this thread, while it lives.
pub struct Log {
    lines: Lines,
    _default: DefaultGuard,
}

impl Log {
    pub fn capture() -> Self {
        let lines = Lines::default();
        let default = tracing::subscriber::set_default(lines.clone());
        Self {
            lines,
            _default: default,
        }
    }

    /// Asserts that exactly these lines have come since the last call, each with all its fragments.
    #[track_caller]
    pub fn assert_lines(&self, expected: &[&[&str]]) {
        let lines = std::mem::take(&mut *self.lines.0.lock().unwrap());
        assert_eq!(lines.len(), expected.len(), "{lines:#?}");
        for (line, fragments) in lines.iter().zip(expected) {
            for fragment in *fragments {
                assert!(line.contains(fragment), "{fragment:?} is not in:\n{line}");
            }
        }
    }
}

#[derive(Clone, Default)]
struct Lines(Arc<Mutex<Vec<String>>>);

impl Subscriber for Lines {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "linkroute"
    }

    fn event(&self, event: &Event<'_>) {
        event.record(&mut |_: &Field, message: &dyn Debug| {
            self.0.lock().unwrap().push(format!("{message:?}"));
        });
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn enter(&self, _: &Id) {}

    fn exit(&self, _: &Id) {}
}
