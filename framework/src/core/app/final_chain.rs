//! The last changes to a planned chain, which the route table does not show.

use std::sync::Arc;

use super::plan::Plan;
use crate::core::description::Need;
use crate::core::pipeline::{Link, RefuseAmbiguousPaths, Stage};
use crate::core::routing::pattern::{self, Step};

/// `takes_any_path` is true of a mount, and of a route with a wildcard.
pub(super) fn of(plan: &Plan<'_>, planned: &[Link], takes_any_path: bool) -> Box<[Link]> {
    let mut chain = keep_nearest_policy(planned.to_vec());
    let mut refusal = RefuseAmbiguousPaths::default();
    let first_to_answer = chain.iter().position(Link::answers);
    if first_to_answer.is_some() {
        // A proxy passes on the whole path, which its upstream may read as any other route's.
        let others = plan.answering.iter().flat_map(|entry| &entry.chain);
        add_boundaries(plan, &mut refusal, planned.iter().chain(others), false);
    } else if takes_any_path {
        add_boundaries(plan, &mut refusal, planned.iter(), true);
    }
    if !refusal.is_empty() {
        let stage = Arc::new(Stage::of_value(refusal, "RefuseAmbiguousPaths"));
        chain.insert(
            first_to_answer.unwrap_or(chain.len()),
            Link::always(stage, 0),
        );
    }
    chain.into()
}

fn add_boundaries<'a>(
    plan: &Plan<'_>,
    refusal: &mut RefuseAmbiguousPaths,
    links: impl Iterator<Item = &'a Link>,
    has_wildcard: bool,
) {
    for link in
        links.filter(|link| link.conditional && !link.answers() && !link.answers_preflights())
    {
        for area in &link.areas {
            refusal.add(area.shape.clone(), false);
        }
        if let Some(prefix) = &link.stage.prefix {
            let mut shape = pattern::shape(&plan.apps[link.app].prefix);
            shape.extend(prefix.segments().map(|text| Step::Fixed(text.to_owned())));
            refusal.add(shape, has_wildcard && link.areas.is_empty());
        }
    }
}

/// Lays out the middleware that declare `Preflight::Answer` so that only the nearest runs.
///
/// All move to the place of the outermost, but stay behind whatever they need. Each is dropped if a
/// nearer one covers every path. If the nearer ones cover only some, the request decides.
fn keep_nearest_policy(chain: Vec<Link>) -> Vec<Link> {
    let mut arranged: Vec<Link> = Vec::with_capacity(chain.len());
    // This is the index at which the next CORS policy is inserted.
    let mut place = None;
    for link in chain {
        if !link.answers_preflights() {
            arranged.push(link);
            continue;
        }
        let mut index = place.unwrap_or(arranged.len());
        if link.conditional {
            let outer = arranged
                .iter_mut()
                .filter(|outer| outer.answers_preflights());
            outer.for_each(|outer| outer.conditional = true);
        } else {
            let count = arranged.len();
            arranged.retain(|outer| !outer.answers_preflights());
            index -= count - arranged.len();
        }
        if let Some(provider) = arranged.iter().rposition(|outer| supplies(outer, &link)) {
            index = index.max(provider + 1);
        }
        arranged.insert(index, link);
        place = Some(index + 1);
    }
    arranged
}

fn supplies(provider: &Link, user: &Link) -> bool {
    let types = &provider.stage.description().wiring.provides;
    let mut needs = user.stage.description().wiring.needs.iter();
    needs.any(|need| matches!(need, Need::Middleware { id, .. } if types.contains(id)))
}
