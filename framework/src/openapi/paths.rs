//! From routes to the paths and methods under which the document lists them.

use std::collections::{BTreeSet, HashMap};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::components::unused_name;
use crate::app::{Entry, Plan, Source};
use crate::private::{RouteDef, Segment};

/// All that OpenAPI 3.1 has a place for. `#[any]` is listed under the first five.
const METHODS: [&str; 8] = [
    "GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS", "TRACE",
];

const NOT_IN_A_SEGMENT: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'/')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'\\')
    .add(b'{')
    .add(b'}');

/// One operation of the document. A route has several if it has optional segments or takes any method.
pub(super) struct Slot<'a> {
    pub(super) entry: &'a Entry,
    pub(super) route: &'static RouteDef,
    pub(super) method: String,
    pub(super) path: String,
    /// The parameters, each with its name in `path`.
    pub(super) params: Vec<(Segment, String)>,
    pub(super) id: String,
}

pub(super) fn slots<'a>(plan: &'a Plan, warnings: &mut BTreeSet<String>) -> Vec<Slot<'a>> {
    let mut routes: Vec<_> = plan
        .entries
        .iter()
        .filter_map(|entry| match entry.source {
            Source::Route(route) if !route.function.docs.hidden => Some((entry, route)),
            _ => None,
        })
        .collect();
    // Of two that want one place, the first gets it.
    routes.sort_by_key(|(entry, route)| (route.method.is_none(), entry.host.is_some()));

    let mut slots = Vec::<Slot<'_>>::new();
    // Paths that differ only in their parameters' names are one path, and go by the first's names.
    let mut names_by_outline = HashMap::new();
    for (entry, route) in routes {
        let methods = match &route.method {
            None => &METHODS[..5],
            Some(method) if METHODS.contains(method) => std::slice::from_ref(method),
            Some(_) => {
                warnings.insert(left_out(entry, "OpenAPI 3.1 has no place for its method"));
                continue;
            }
        };
        for shape in entry.shapes.iter().rev() {
            let segments = &entry.segments[..shape.len()];
            let mut params = segments.to_vec();
            params.retain(|segment| !matches!(segment, Segment::Fixed(_)));
            let names = names_by_outline
                .entry(template(segments, &[]))
                .or_insert_with(|| names(&params));
            let path = template(segments, names);
            for method in methods.iter().map(|method| method.to_ascii_lowercase()) {
                match slots
                    .iter()
                    .find(|slot| slot.path == path && slot.method == method)
                {
                    Some(_) if route.method.is_none() => {}
                    Some(rival) => {
                        let reason = format!("{} has the same path there", rival.entry.origin());
                        warnings.insert(left_out(entry, &reason));
                    }
                    None => slots.push(Slot {
                        entry,
                        route,
                        method,
                        path: path.clone(),
                        params: params.iter().copied().zip(names.clone()).collect(),
                        id: String::new(),
                    }),
                }
            }
        }
    }
    name_operations(&mut slots);
    slots
}

fn left_out(entry: &Entry, reason: &str) -> String {
    let (title, origin) = (entry.title(), entry.origin());
    format!("{title} ({origin}) is left out, because {reason}; mark it `hidden` to accept that")
}

fn names(params: &[Segment]) -> Vec<String> {
    let is_taken = |name: &str| params.iter().any(|param| param.name() == Some(name));
    let names = params.iter().map(|param| match param.name() {
        Some(name) => name.to_owned(),
        None => unused_name("path", is_taken),
    });
    names.collect()
}

/// Such as `/users/{id}`, or `/users/{}` without names.
fn template(segments: &[Segment], names: &[String]) -> String {
    let mut names = names.iter();
    let mut hole = || format!("{{{}}}", names.next().map_or("", String::as_str));
    let literal = |text| utf8_percent_encode(text, NOT_IN_A_SEGMENT).to_string();
    let written = segments.iter().map(|segment| match segment {
        Segment::Fixed(text) => literal(text),
        Segment::Param { suffix, .. } => hole() + &literal(suffix),
        Segment::Wildcard { .. } => hole(),
    });
    format!("/{}", written.collect::<Vec<_>>().join("/"))
}

/// An operation goes by its function's name, with as much beside it as makes that unique.
fn name_operations(slots: &mut [Slot<'_>]) {
    for index in 0..slots.len() {
        let slot = &slots[index];
        let site = slot.route.function.site;
        let mut namesakes = slots
            .iter()
            .filter(|other| other.route.function.site.name == site.name);
        let mut words = vec![site.name];
        if namesakes
            .clone()
            .any(|other| other.route.function.site.module != site.module)
        {
            words.insert(0, site.module.rsplit("::").next().unwrap_or_default());
        }
        if namesakes.any(|other| {
            other.route.function.site.module == site.module && other.method != slot.method
        }) {
            words.push(&slot.method);
        }
        let id = unused_name(&words.join("_"), |id| {
            slots.iter().any(|other| other.id == id)
        });
        slots[index].id = id;
    }
}
