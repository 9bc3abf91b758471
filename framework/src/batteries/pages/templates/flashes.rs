//! The function `flashes`.

use std::sync::{Arc, OnceLock};

use http::Method;
use minijinja::value::{Enumerator, Object, ObjectRepr, Serde};
use minijinja::{ErrorKind, Value};

use crate::session::{Flash, Session};
use crate::{Request, Result};

tokio::task_local! {
    /// It holds `None` during a first try, for which the session has not been loaded.
    static CURRENT: (Option<Arc<Flashes>>, OnceLock<()>);
}

/// The session's messages, which are taken when a template first looks at the list.
#[derive(Debug)]
pub(super) struct Flashes {
    session: Option<Session>,
    taken: OnceLock<Vec<Flash>>,
}

pub(super) fn flashes() -> Result<Value, minijinja::Error> {
    let current = CURRENT.try_with(|(flashes, was_called)| {
        was_called.get_or_init(|| ());
        flashes.clone()
    });
    current
        .ok()
        .flatten()
        .map(Value::from_dyn_object)
        .ok_or_else(|| {
            let message = "`flashes()` works only in a response";
            minijinja::Error::new(ErrorKind::InvalidOperation, message)
        })
}

/// Renders without the session, so that a page that has no use for it does not load it. It gives up
/// with `None` at a call of `flashes()`.
pub(super) fn try_without(render: impl FnOnce() -> Result<String>) -> Option<Result<String>> {
    CURRENT.sync_scope((None, OnceLock::new()), || {
        let text = render();
        CURRENT
            .with(|(_, was_called)| was_called.get().is_none())
            .then_some(text)
    })
}

/// Without a session the list is empty. If rendering fails, the messages wait for the next page.
pub(super) fn with(
    session: Option<Session>,
    render: impl FnOnce() -> Result<String>,
) -> Result<String> {
    let taken = OnceLock::new();
    let flashes = Arc::new(Flashes { session, taken });
    let text = CURRENT.sync_scope((Some(Arc::clone(&flashes)), OnceLock::new()), render);
    if let (Err(_), Some(session), Some(taken)) = (&text, &flashes.session, flashes.taken.get()) {
        for flash in taken {
            session.flash(flash.kind(), flash.message());
        }
    }
    text
}

/// Whether the visitor will see the page. Nobody sees the 404 page of a missing icon, for example.
pub(super) fn will_be_seen(request: &Request, is_failure: bool) -> bool {
    let header = |name| {
        request
            .headers()
            .get(name)
            .and_then(|own| own.to_str().ok())
    };
    let is_prefetch = |name| header(name).is_some_and(|purpose| purpose.contains("prefetch"));
    // htmx 2 shows no error page.
    let is_dropped = is_failure && header("hx-request").is_some();
    matches!(
        header("sec-fetch-dest"),
        None | Some("document" | "empty" | "frame" | "iframe")
    ) && request.method() != Method::HEAD
        && !["sec-purpose", "purpose"].into_iter().any(is_prefetch)
        && !is_dropped
}

impl Flashes {
    fn list(&self) -> &[Flash] {
        let take = || {
            self.session
                .iter()
                .flat_map(Session::take_flashes)
                .collect()
        };
        self.taken.get_or_init(take)
    }
}

impl Object for Flashes {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Seq
    }

    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        Some(Serde(self.list().get(key.as_usize()?)?).into())
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        Enumerator::Seq(self.list().len())
    }
}
