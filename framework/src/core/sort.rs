//! One compiled sort for all that is ordered at start-up.
//!
//! The standard library's is compiled anew for each type and key, and each copy is as large as a
//! small module. Code that runs for a request should still use that one, which allocates less.

use std::cmp::Ordering;

/// As `slice::sort_by_key`: equal items keep their order.
pub(in crate::core) fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    by(items, |a, b| key(a).cmp(&key(b)));
}

/// As `slice::sort_by`: equal items keep their order.
pub(in crate::core) fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let mut sources = sorted_indices(items.len(), &|a, b| compare(&items[a], &items[b]));
    // Each swap puts one item in its place, and carries the item from `start` along its cycle.
    for start in 0..items.len() {
        let mut place = start;
        while sources[place] != start {
            let source = std::mem::replace(&mut sources[place], place);
            items.swap(place, source);
            place = source;
        }
        sources[place] = place;
    }
}

fn sorted_indices(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut indices: Vec<_> = (0..count).collect();
    indices.sort_by(|&a, &b| compare(a, b));
    indices
}

#[test]
fn it_agrees_with_the_standard_librarys_stable_sort() {
    let mut random = fastrand::Rng::with_seed(1);
    for count in 0..200 {
        let mut items: Vec<_> = (0..count).map(|id| (random.u8(..20), id)).collect();
        let mut expected = items.clone();
        expected.sort_by_key(|&(key, _)| key);
        by_key(&mut items, |&(key, _)| key);
        assert_eq!(items, expected);
    }
}
