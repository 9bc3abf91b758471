//! A route or a mount, at its place in the outermost app.

use std::sync::Arc;

use crate::core::app::RouteLimits;
use crate::core::description::Declaration;
use crate::core::pipeline::{Link, Mounted};
use crate::core::registry::{GroupDef, RouteDef};
use crate::core::routing::pattern::{OwnedSegment, Shape};

pub(in crate::core::app) struct Entry {
    pub(in crate::core::app) source: Source,
    pub(in crate::core::app) declaration: Declaration,
    /// The app that selects or mounts it.
    pub(in crate::core::app) app: usize,
    /// Those within that app, from the root down.
    pub(in crate::core::app) groups: Vec<&'static GroupDef>,
    pub(in crate::core::app) host: Option<&'static str>,
    pub(in crate::core::app) pattern: String,
    /// The full pattern. For a mount, the part before its own prefix.
    pub(in crate::core::app) segments: Vec<OwnedSegment>,
    pub(in crate::core::app) shapes: Vec<Shape>,
    pub(in crate::core::app) chain: Vec<Link>,
    pub(in crate::core::app) limits: RouteLimits,
}

pub(in crate::core::app) enum Source {
    Route(&'static RouteDef),
    Mount(Arc<Mounted>),
}

impl Entry {
    pub(in crate::core::app) fn method(&self) -> Option<&'static str> {
        match self.source {
            Source::Route(route) => route.method,
            Source::Mount(_) => None,
        }
    }

    /// How many segments its pattern has, or for a mount its full prefix.
    pub(in crate::core::app) fn depth(&self) -> usize {
        let own = match &self.source {
            Source::Route(_) => None,
            Source::Mount(mount) => mount.prefix.as_ref(),
        };
        self.segments.len() + own.map_or(0, |prefix| prefix.segments().count())
    }

    /// Such as `GET /users/:id`.
    pub(in crate::core::app) fn title(&self) -> String {
        let (method, host) = (self.method().unwrap_or("ANY"), self.host.unwrap_or(""));
        format!("{method} {host}{}", self.pattern)
    }

    /// The names of the guards that every request to it passes, from the outside in.
    pub(in crate::core::app) fn guards(&self) -> Vec<String> {
        // Of several middleware that answer preflights, only the nearest is sure to run.
        let nearest_answerer = self.chain.iter().rposition(Link::answers_preflights);
        let guarding = self.chain.iter().enumerate().filter(|&(position, link)| {
            !link.stage.description().wiring.guards.is_empty()
                && !link.conditional
                && (!link.answers_preflights() || nearest_answerer == Some(position))
        });
        let middleware = guarding.map(|(_, link)| match link.stage.settings {
            "" => link.stage.declaration.name().to_owned(),
            settings => format!("{}({settings})", link.stage.declaration.name()),
        });
        let own = self.declaration.description().wiring.guards.iter();
        let own = own.map(|&name| {
            if name.is_empty() {
                self.declaration.name()
            } else {
                name
            }
        });
        middleware.chain(own.map(str::to_owned)).collect()
    }
}
