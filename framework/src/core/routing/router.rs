//! The router: `matchit` trees, and the precedence between them.
//!
//! Paths without parameters are in a hash map. For the rest, one tree cannot hold every pattern:
//! `matchit` refuses a parameter beside a wildcard, and does not back out of a suffix that leads
//! nowhere. So shapes are sorted into tiers, within which neither can happen, and the best match of
//! all tiers wins. Most apps have one or two.

use std::borrow::Cow;
use std::fmt::Write;

use http::Method;
use rustc_hash::FxHashMap;

use super::path;
use super::pattern::{Shape, Step};

/// `matchit` panics past this many parameters.
pub(in crate::core) const MAX_PARAMS: usize = 25;

/// The routes of one host.
#[derive(Default)]
pub(in crate::core) struct Router {
    methods: Vec<(Method, Table)>,
    any_method: Table,
}

impl Router {
    /// A shape must be new for its method; `None` is any method.
    pub(in crate::core) fn insert(
        &mut self,
        method: Option<&Method>,
        shape: &Shape,
        endpoint: usize,
    ) -> Result<(), String> {
        let table = match method {
            None => &mut self.any_method,
            Some(method) => find_or_push(&mut self.methods, method.clone()),
        };
        table.insert(shape, endpoint)
    }

    /// The most specific pattern wins. Between equals, the request's own method comes first, then
    /// GET for a HEAD, then any method.
    #[inline]
    pub(in crate::core) fn find(&self, method: &Method, path: &str) -> Option<usize> {
        let own = self.table(method);
        match own.and_then(|table| table.fixed.get(path.as_bytes())) {
            Some(entry) => Some(entry.endpoint),
            None => self.find_best(own, method, path),
        }
    }

    /// As [`find`](Self::find), for a path that is not yet in its normal form.
    ///
    /// The fixed paths are in that form, so one that is equal to the raw path needs no decoding.
    #[inline]
    pub(in crate::core) fn find_raw(&self, method: &Method, raw_path: &str) -> Option<usize> {
        let own = self.table(method);
        match own.and_then(|table| table.fixed.get(raw_path.as_bytes())) {
            Some(entry) => Some(entry.endpoint),
            None => match path::normalise(raw_path) {
                Cow::Borrowed(path) => self.find_best(own, method, path),
                Cow::Owned(path) => self.find(method, &path),
            },
        }
    }

    #[inline(never)]
    fn find_best(&self, own: Option<&Table>, method: &Method, path: &str) -> Option<usize> {
        let mut best = None;
        own.inspect(|table| table.improve_by_pattern(path, &mut best));
        if method == Method::HEAD {
            self.table(&Method::GET)
                .inspect(|table| table.improve(path, &mut best));
        }
        if !self.any_method.tiers.is_empty() || !self.any_method.fixed.is_empty() {
            self.any_method.improve(path, &mut best);
        }
        best.map(|entry| entry.endpoint)
    }

    /// The methods that have a route of their own for `path`, each with its endpoint.
    pub(in crate::core) fn methods_at<'a>(
        &'a self,
        path: &'a str,
    ) -> impl Iterator<Item = (&'a Method, usize)> {
        self.methods.iter().filter_map(move |(method, table)| {
            let mut best = None;
            table.improve(path, &mut best);
            Some((method, best?.endpoint))
        })
    }

    #[inline]
    fn table(&self, method: &Method) -> Option<&Table> {
        self.methods
            .iter()
            .find(|(known, _)| known == method)
            .map(|(_, table)| table)
    }
}

#[derive(Default)]
struct Table {
    /// Paths without parameters, which beat every pattern. Clients cannot add keys, so a fast hash is safe.
    fixed: FxHashMap<Box<[u8]>, Entry>,
    tiers: Vec<(Tier, matchit::Router<Entry>)>,
}

/// What all shapes in one tree share.
#[derive(PartialEq)]
struct Tier {
    wildcard_at: Option<usize>,
    /// The tree sees these as plain parameters, and the suffixes are checked after it.
    suffixes: Vec<(usize, Step)>,
}

struct Entry {
    endpoint: usize,
    /// One number a segment; the lower list is the more specific pattern.
    rank: Box<[usize]>,
}

impl Table {
    fn insert(&mut self, shape: &Shape, endpoint: usize) -> Result<(), String> {
        if shape
            .iter()
            .filter(|step| !matches!(step, Step::Fixed(_)))
            .count()
            > MAX_PARAMS
        {
            return Err(format!("it has more than {MAX_PARAMS} parameters"));
        }
        let mut tier = Tier {
            wildcard_at: None,
            suffixes: Vec::new(),
        };
        let mut key = String::new();
        let mut rank = Vec::with_capacity(shape.len());
        for (index, step) in shape.iter().enumerate() {
            let _ = match step {
                Step::Fixed(text) => {
                    rank.push(0);
                    write!(key, "/{text}")
                }
                Step::Param { suffix } => {
                    rank.push(usize::MAX - 1 - suffix.len());
                    tier.suffixes
                        .extend((!suffix.is_empty()).then(|| (index, step.clone())));
                    write!(key, "/{{p{index}}}")
                }
                Step::Wildcard => {
                    rank.push(usize::MAX);
                    tier.wildcard_at = Some(index);
                    write!(key, "/{{*rest}}")
                }
            };
        }
        let key = if key.is_empty() { "/".to_owned() } else { key };
        let entry = Entry {
            endpoint,
            rank: rank.into(),
        };
        if shape.iter().all(|step| matches!(step, Step::Fixed(_))) {
            self.fixed.insert(key.into_bytes().into(), entry);
            return Ok(());
        }
        let inserted = find_or_push(&mut self.tiers, tier).insert(key, entry);
        inserted.map_err(|error| error.to_string())
    }

    /// Makes `best` this table's match for `path`, if that is more specific.
    #[inline]
    fn improve<'a>(&'a self, path: &str, best: &mut Option<&'a Entry>) {
        match self.fixed.get(path.as_bytes()) {
            Some(entry) if best.is_none_or(|best| entry.rank < best.rank) => *best = Some(entry),
            None if !self.tiers.is_empty() => self.improve_by_pattern(path, best),
            _ => {}
        }
    }

    #[inline]
    fn improve_by_pattern<'a>(&'a self, path: &str, best: &mut Option<&'a Entry>) {
        for (tier, tree) in &self.tiers {
            let Ok(matchit::Match { value: entry, .. }) = tree.at(path) else {
                continue;
            };
            let has_suffixes = tier.suffixes.iter().all(|(index, step)| {
                path.split('/')
                    .nth(index + 1)
                    .is_some_and(|segment| step.accepts(segment))
            });
            if has_suffixes && best.is_none_or(|best| entry.rank < best.rank) {
                *best = Some(entry);
            }
        }
    }
}

pub(in crate::core) fn find_or_push<K: PartialEq, V: Default>(
    entries: &mut Vec<(K, V)>,
    key: K,
) -> &mut V {
    let index = entries
        .iter()
        .position(|(known, _)| *known == key)
        .unwrap_or_else(|| {
            entries.push((key, V::default()));
            entries.len() - 1
        });
    &mut entries[index].1
}

#[cfg(test)]
mod tests;
