//! Pages that are routed by their file names.

use serde_json::{Map, Value};

use super::{Inertia, Page, Visit};
use crate::batteries::pages::request;
use crate::{Description, IntoResponse, Mount, Request, RequestContext, Response, Result};

/// Serves the pages that need no handler, by their file names.
///
/// | file below `pages/` | path | props |
/// |---|---|---|
/// | `index.tsx`, `about.tsx` | `/`, `/about` | |
/// | `blog/[id].tsx` | `/blog/7` | `{ id: "7" }` |
/// | `docs/[...path].tsx` | `/docs/a/b` | `{ path: "a/b" }` |
///
/// A name that starts with a capital or `_`, as in `Blog/Show.tsx`, is not routed. Routes with
/// handlers come first.
///
/// ```no_run
/// use linkroute::pages::FilePages;
/// use linkroute::prelude::*;
///
/// # fn with_inertia(app: App) -> App {
/// app.mount("/", FilePages::new())
/// # }
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct FilePages(());

impl FilePages {
    /// Serves the pages of the [`Inertia`] in front.
    pub fn new() -> Self {
        Self(())
    }
}

impl Mount for FilePages {
    async fn handle(&self, request: Request, context: RequestContext) -> Result<Response> {
        let pages = Visit::current()?.inertia().frontend()?.pages()?;
        let found = request::segments(&request).and_then(|segments| pages.routes.find(&segments));
        let (component, props) = found.ok_or_else(|| request::not_found(&context))?;
        request::only_reads(&request)?;
        Ok(Page::new(component, props).into_response())
    }

    fn describe(&self, description: &mut Description) {
        Inertia::needed_by(description);
    }
}

/// In order of precedence.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Fixed(String),
    One,
    Rest,
}

struct Route {
    steps: Vec<Step>,
    parameters: Vec<String>,
    component: String,
}

pub(super) struct Routes(Vec<Route>);

impl Routes {
    pub(super) fn of<'a>(components: impl Iterator<Item = &'a String>) -> Result<Self, String> {
        let is_private =
            |part: &str| part.starts_with(|first: char| first.is_uppercase() || first == '_');
        // A dot marks a companion, such as `about.test.tsx`.
        let is_companion = |name: &str| {
            name.rsplit(['/', ']'])
                .next()
                .is_some_and(|last| last.contains('.'))
        };
        let public =
            components.filter(|name| !name.split('/').any(is_private) && !is_companion(name));
        let mut routes = public
            .map(|name| Route::parse(name))
            .collect::<Result<Vec<_>, _>>()?;
        routes.sort_by(|a, b| a.steps.cmp(&b.steps));
        match routes.array_windows().find(|[a, b]| a.steps == b.steps) {
            Some([a, b]) => Err(format!(
                "pages/{} and pages/{} match the same paths; keep one",
                a.component, b.component
            )),
            None => Ok(Self(routes)),
        }
    }

    fn find(&self, segments: &[String]) -> Option<(&str, Map<String, Value>)> {
        self.0
            .iter()
            .find_map(|route| Some((&*route.component, route.read(segments)?)))
    }
}

impl Route {
    fn parse(component: &str) -> Result<Self, String> {
        let mut parts: Vec<&str> = component.split('/').collect();
        parts.pop_if(|last| *last == "index");
        let (mut steps, mut parameters) = (Vec::new(), Vec::new());
        for part in parts {
            let inside = part
                .strip_prefix('[')
                .and_then(|rest| rest.strip_suffix(']'));
            let (step, name) = match inside.map(|name| (name, name.strip_prefix("..."))) {
                Some((_, Some(name))) => (Step::Rest, name),
                Some((name, None)) => (Step::One, name),
                None => (Step::Fixed(part.to_owned()), part),
            };
            if name.is_empty() || name.contains(['[', ']']) || steps.last() == Some(&Step::Rest) {
                return Err(format!(
                    "pages/{component}: a parameter is a whole `[name]`, or `[...name]` at the end"
                ));
            }
            if inside.is_some() && parameters.iter().any(|earlier| earlier == name) {
                return Err(format!(
                    "pages/{component}: two parameters are named `{name}`"
                ));
            }
            parameters.extend(inside.map(|_| name.to_owned()));
            steps.push(step);
        }
        Ok(Self {
            steps,
            parameters,
            component: component.to_owned(),
        })
    }

    fn read(&self, mut segments: &[String]) -> Option<Map<String, Value>> {
        let mut values = Vec::new();
        for step in &self.steps {
            let length = if *step == Step::Rest {
                segments.len().max(1)
            } else {
                1
            };
            let taken = segments.split_off(..length)?;
            match step {
                Step::Fixed(text) if *text != taken[0] => return None,
                Step::Fixed(_) => {}
                Step::One | Step::Rest => values.push(taken.join("/").into()),
            }
        }
        segments
            .is_empty()
            .then(|| self.parameters.iter().cloned().zip(values).collect())
    }
}
