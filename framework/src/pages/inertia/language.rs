//! Choosing a language from `Accept-Language`.

use http::HeaderMap;
use http::header::ACCEPT_LANGUAGE;

/// The offered language that the client likes best, or else the first that it does not refuse.
pub(super) fn choose<'a>(offered: &'a [String], headers: &HeaderMap) -> Option<&'a str> {
    let first = offered.first()?;
    let values = headers
        .get_all(ACCEPT_LANGUAGE)
        .iter()
        .filter_map(|value| value.to_str().ok());
    let mut ranges: Vec<(&str, f32)> = values
        .flat_map(|value| value.split(','))
        .filter_map(range)
        .take(64)
        .collect();
    ranges.sort_by(|a, b| b.1.total_cmp(&a.1));
    let (wanted, refused) = ranges.split_at(ranges.partition_point(|&(_, weight)| weight > 0.0));
    let mut candidates = offered.iter().filter(|tag| {
        !refused
            .iter()
            .any(|(range, _)| range.eq_ignore_ascii_case(tag))
    });
    let best = wanted.iter().find_map(|&(range, _)| {
        // `de-CH` takes `de-CH`, then `de`, then any other German.
        let mut wider = std::iter::successors(Some(range), |range| Some(range.rsplit_once('-')?.0));
        let exact = wider.find_map(|range| {
            candidates
                .clone()
                .find(|tag| tag.eq_ignore_ascii_case(range))
        });
        exact.or_else(|| {
            candidates
                .clone()
                .find(|tag| range == "*" || primary(tag).eq_ignore_ascii_case(primary(range)))
        })
    });
    Some(best.or_else(|| candidates.next()).unwrap_or(first))
}

pub(super) fn is_tag(tag: &str) -> bool {
    tag.split('-').all(|part| {
        (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

fn primary(tag: &str) -> &str {
    tag.split_once('-').map_or(tag, |(primary, _)| primary)
}

fn range(item: &str) -> Option<(&str, f32)> {
    let (range, weight) = item.split_once(';').unwrap_or((item, "q=1"));
    let weight: f32 = weight
        .trim()
        .strip_prefix(['q', 'Q'])?
        .strip_prefix('=')?
        .parse()
        .ok()?;
    (0.0..=1.0)
        .contains(&weight)
        .then_some((range.trim(), weight))
}
