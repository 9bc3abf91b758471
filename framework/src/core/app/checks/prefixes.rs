//! Middleware whose prefix misses what it was meant for, and so leaves that open.

use std::sync::Arc;

use crate::core::app::plan::{Entry, Plan, Source};
use crate::core::description::Listing;
use crate::core::pipeline::{Link, Stage};
use crate::core::routing::path::{Prefix, decode, skip_segments};
use crate::core::routing::pattern::{self, Step};

pub(super) fn problems(plan: &Plan<'_>) -> Vec<String> {
    let idle = limited(plan).filter(|(_, stage, prefix)| {
        // Middleware whose methods match none of its routes is reported in `methods.rs`.
        let is_left_out = plan.left_out.iter().any(|other| Arc::ptr_eq(other, stage));
        !prefix.as_str().is_empty() && !is_left_out && links_to(plan, stage).next().is_none()
    });
    let problems = idle.map(|(app, stage, prefix)| {
        format!(
            "{} runs on \"{}{}\", where there is no route or mount; \
             check the spelling, or the routes that it should guard are open",
            stage.declaration,
            plan.apps[app].written_prefix(),
            prefix.as_str(),
        )
    });
    problems.chain(typos(plan)).chain(pages(plan)).collect()
}

/// A mount serves `a/index.html` at `/a/` too, and may serve `a.html` or `a.md` at `/a`.
fn pages(plan: &Plan<'_>) -> Vec<String> {
    let problems = limited(plan).filter_map(|(_, stage, prefix)| {
        let (stem, extension) = prefix.as_str().rsplit_once('.')?;
        let is_in_a_mount = plan.all_served().any(|entry| {
            entry.route().is_none() && entry.chain.iter().any(|link| Arc::ptr_eq(&link.stage, stage))
        });
        let is_page = ["html", "htm", "md"].iter().any(|own| own.eq_ignore_ascii_case(extension));
        let is_named = links_to(plan, stage).any(|link| !link.conditional);
        (is_page && is_in_a_mount && !is_named).then(|| {
            format!(
                "{} runs on \"{}\", but a mount may also serve that page at \"{}\"; put the page in a \
                 folder, and name the folder",
                stage.declaration,
                prefix.as_str(),
                stem.strip_suffix("/index").map_or(stem.to_owned(), |folder| format!("{folder}/"))
            )
        })
    });
    problems.collect()
}

/// Beside a root mount or `/:slug` every prefix covers something. There, one that no route names is
/// compared with what the mounts hold, and with the routes that it nearly matches.
fn typos(plan: &Plan<'_>) -> Vec<String> {
    let problems = limited(plan).filter_map(|(app, stage, prefix)| {
        let is_idle = links_to(plan, stage).next().is_none();
        let starts = starts(plan, app, prefix);
        if is_idle
            || links_to(plan, stage).any(|link| !link.conditional)
            || starts.iter().any(|(_, start)| *start == prefix.as_str())
        {
            return None;
        }
        let in_mounts = match ask_mounts(plan, app, stage, prefix) {
            Holding::Found => return None,
            Holding::Unknown => None,
            Holding::Missing(explanation) => Some(explanation),
        };
        let has_its_like = |entry: &Entry| {
            let mut links = entry
                .chain
                .iter()
                .filter(|link| !link.conditional && link.stage.prefix.is_some());
            links.any(|link| link.stage.declaration.name() == stage.declaration.name())
        };
        let meant = starts.into_iter().find(|(entry, start)| {
            let is_suspect = match likeness(prefix.as_str(), start) {
                Likeness::Typo => true,
                Likeness::Sibling => entry.guards().is_empty(),
                Likeness::None => false,
            };
            is_suspect && !plan.is_public(entry) && !has_its_like(entry)
        });
        let in_routes = meant.map(|(_, meant)| {
            format!(
                "; did you mean \"{meant}\"? If not, say that anyone may call that with \
                 `.public(\"{meant}\")`"
            )
        });
        Some(format!(
            "{} runs on \"{}\", which no route names{}",
            stage.declaration,
            prefix.as_str(),
            in_routes.or(in_mounts)?
        ))
    });
    problems.collect()
}

/// The fixed start of each pattern in `app`, with as many segments as `prefix`.
fn starts<'a>(plan: &'a Plan<'_>, app: usize, prefix: &Prefix) -> Vec<(&'a Entry, &'a str)> {
    let entries = plan
        .all_served()
        .filter(|entry| plan.is_within(entry.app, app));
    let starts = entries.filter_map(|entry| {
        let pattern = skip_segments(&entry.pattern, plan.apps[app].prefix.len());
        let rest = skip_segments(pattern, prefix.segments().count());
        Some((entry, pattern.strip_suffix(rest)?))
    });
    starts
        .filter(|(_, start)| !start.contains([':', '*', '{']))
        .collect()
}

/// Whether the mounts that a prefix partly covers have something there.
enum Holding {
    Found,
    /// A proxy or a route with a parameter may answer any name.
    Unknown,
    Missing(String),
}

fn ask_mounts(plan: &Plan<'_>, app: usize, stage: &Arc<Stage>, prefix: &Prefix) -> Holding {
    let mut path = pattern::shape(&plan.apps[app].prefix);
    path.extend(prefix.segments().map(|text| Step::Fixed(text.to_owned())));
    let entries = plan.all_served().chain(&plan.disabled);
    let (mounts, others): (Vec<_>, Vec<_>) = entries
        .filter(|entry| {
            entry
                .chain
                .iter()
                .any(|link| Arc::ptr_eq(&link.stage, stage))
        })
        .partition(|entry| matches!(entry.source, Source::Mount(_)));
    // The mount with the longest prefix hides the others.
    let depth = mounts.iter().map(|mount| mount.depth()).max().unwrap_or(0);
    let rest = path.get(depth..).unwrap_or_default();
    let deepest = mounts.iter().filter(|mount| mount.depth() == depth);
    let answers = deepest.map(|mount| ask(mount, rest, !others.is_empty()));
    let best = answers.min_by_key(|answer| match answer {
        Holding::Found => 0,
        Holding::Unknown => 1,
        Holding::Missing(_) => 2,
    });
    best.unwrap_or(Holding::Unknown)
}

/// `is_shared` says that something else may answer the names that this mount lacks.
fn ask(mount: &Entry, path: &[Step], is_shared: bool) -> Holding {
    let Some(Listing(list)) = mount.declaration.description().attached().next() else {
        return Holding::Unknown;
    };
    let mut folder = Vec::new();
    for step in path {
        let Step::Fixed(text) = step else {
            return Holding::Unknown;
        };
        let name = decode(text).unwrap_or(text.into());
        let names = list(&folder.join("/"));
        if names.iter().any(|own| *own == name) {
            folder.push(name);
            continue;
        }
        let near = names
            .iter()
            .filter(|own| likeness(&name, own) == Likeness::Typo);
        let advice = match near.min() {
            Some(meant) => format!("did you mean \"{meant}\"?"),
            None if is_shared || names.iter().any(|own| own == "*") => return Holding::Unknown,
            None => "check the spelling.".to_owned(),
        };
        return Holding::Missing(format!(
            ", and {} has no \"{name}\"; {advice} If that folder is filled later, create it before the \
             app starts",
            mount.declaration
        ));
    }
    Holding::Found
}

/// Each middleware that has a prefix, with its app. One that answers needs no route there.
fn limited<'a>(plan: &'a Plan<'_>) -> impl Iterator<Item = (usize, &'a Arc<Stage>, &'a Prefix)> {
    plan.apps.iter().enumerate().flat_map(|(index, app)| {
        let stages = app
            .globals
            .iter()
            .filter(|stage| !stage.description().wiring.answers);
        stages.filter_map(move |stage| Some((index, stage, stage.prefix.as_ref()?)))
    })
}

/// A prefix that covers only disabled routes is spelt rightly.
fn links_to<'a>(plan: &'a Plan<'_>, stage: &'a Arc<Stage>) -> impl Iterator<Item = &'a Link> {
    let entries = plan.all_served().chain(&plan.disabled);
    let links = entries.flat_map(|entry| &entry.chain);
    links.filter(move |link| Arc::ptr_eq(&link.stage, stage))
}

#[derive(PartialEq)]
enum Likeness {
    None,
    /// Versions and short names, such as `/v1` and `/v2` or `/de` and `/en`, are often alike on purpose.
    Sibling,
    Typo,
}

/// Two paths are alike if they differ in case, or in at most two neighbouring characters.
fn likeness(a: &str, b: &str) -> Likeness {
    let same = |(x, y): &(u8, u8)| x.eq_ignore_ascii_case(y);
    let start = a.bytes().zip(b.bytes()).take_while(same).count();
    let (a_rest, b_rest) = (&a.as_bytes()[start..], &b.as_bytes()[start..]);
    let ends = a_rest
        .iter()
        .copied()
        .rev()
        .zip(b_rest.iter().copied().rev());
    let end = ends.take_while(same).count();
    let differences = [a_rest, b_rest].map(|rest| &rest[..rest.len() - end]);
    let lengths = [a, b].map(|text| text.rsplit('/').next().map_or(0, str::len));
    let is_number = |text: &&[u8]| !text.is_empty() && text.iter().all(u8::is_ascii_digit);
    if differences.iter().any(|text| text.len() > 2) {
        Likeness::None
    } else if differences.iter().all(is_number) || lengths.iter().all(|&length| length <= 2) {
        Likeness::Sibling
    } else {
        Likeness::Typo
    }
}
