use std::sync::{Arc, OnceLock};

use linkroute::extend::{Declaration, Fact, PathPart, short_name};
use linkroute::{RouteInfo, RouteTable, prelude::*};

use crate::AllowOrigin;

/// Adds [`with_listing`](Self::with_listing) to an app.
pub trait Listed {
    /// Serves the app's [`listing`] at `path`, and prints it for `LINKROUTE_PRINT=listing`.
    #[must_use]
    fn with_listing(self, path: &str) -> Self;
}

impl Listed for App {
    fn with_listing(self, path: &str) -> Self {
        let text = Arc::new(OnceLock::new());
        self.mount(path, Listing(Arc::clone(&text)))
            .report("listing", move |routes| {
                text.get_or_init(|| listing(routes)).clone()
            })
    }
}

struct Listing(Arc<OnceLock<String>>);

impl Mount for Listing {
    async fn handle(&self, _: Request, _: RequestContext) -> Result<Response> {
        Ok(self.0.get().cloned().into_response())
    }
}

/// A line for each path of each route, with what it reads and answers.
#[must_use]
pub fn listing(routes: &RouteTable) -> String {
    let routes = routes.iter().filter(|route| !route.is_mount());
    let lines = routes.flat_map(|route| route.paths().map(|path| line(route, path)));
    lines.collect::<Vec<_>>().join("\n")
}

fn line(route: &RouteInfo, path: &[PathPart]) -> String {
    let path = path.iter().map(|part| match part {
        PathPart::Slash => "/".to_owned(),
        PathPart::Text(text) => text.clone(),
        PathPart::Param { name, .. } => format!("<{name}>"),
        _ => "..".to_owned(),
    });
    let mut words = vec![route.method().to_owned(), path.collect()];
    words.extend(
        route
            .groups()
            .iter()
            .map(|group| format!("in:{}", group.name())),
    );
    words.extend(route.facts().iter().filter_map(|fact| match fact {
        Fact::Body { type_name, .. } => Some(format!("reads:{}", short_name(type_name))),
        Fact::Response { status, .. } => Some(format!("gives:{}", status.as_ref()?.as_str())),
        _ => None,
    }));
    words.extend(
        route
            .catchers()
            .map(|(_, catcher)| format!("catch:{}", catcher.name())),
    );
    let descriptions = route.chain().iter().map(Declaration::description);
    let policy = descriptions.flat_map(Description::attached).last();
    words.extend(policy.map(|AllowOrigin(origin)| format!("from:{origin}")));
    words.join(" ")
}
