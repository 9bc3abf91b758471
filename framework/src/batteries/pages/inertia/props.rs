//! A page's props, and what the client must know to combine them with those that it has.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::merge::{Mode, at};
use super::partial::Partial;
use super::{Merge, Once, Scroll, Visit};
use crate::Error;

/// When a prop is computed and sent.
#[derive(Clone)]
pub(super) enum Timing {
    Lazy,
    Deferred,
    Optional,
    Once(Once),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Props {
    pub(super) values: Map<String, Value>,
    /// The names of props that this response did not need to compute.
    skipped: Vec<String>,
    deferred: Vec<String>,
    pub(super) merges: Vec<Merge>,
    pub(super) scrolls: Vec<Scroll>,
    once: Vec<Once>,
}

impl Props {
    pub(super) fn insert(&mut self, name: String, value: Value) {
        self.once.retain(|once| once.name != name);
        self.values.insert(name, value);
    }

    /// `value` is `None` if the client does not need it.
    pub(super) fn insert_once(&mut self, once: Once, value: Option<Value>) {
        self.once.retain(|other| other.name != once.name);
        if let Some(value) = value {
            self.values.insert(once.name.clone(), value);
        } else {
            self.values.remove(&once.name);
            self.skipped.push(once.name.clone());
        }
        self.once.push(once);
    }

    /// Runs `value` only if this request for `component` needs the prop.
    pub(super) async fn add<T: Serialize>(
        &mut self,
        component: &str,
        name: String,
        mut timing: Timing,
        value: impl Future<Output = crate::Result<T>>,
    ) -> crate::Result<()> {
        let visit = Visit::current()?;
        if let Timing::Once(once) = timing {
            timing = Timing::Once(visit.for_visitor(once));
        }
        let is_needed = match (visit.partial(component), &timing) {
            (Some(partial), _) => partial.wants(&name),
            (None, Timing::Lazy) => true,
            (None, Timing::Once(once)) => !visit.client_has(once),
            (None, Timing::Optional) => false,
            (None, Timing::Deferred) => {
                self.deferred.push(name.clone());
                false
            }
        };
        match (timing, compute(is_needed, value).await?) {
            (Timing::Once(once), value) => self.insert_once(once, value),
            (_, Some(value)) => self.insert(name, value),
            (_, None) => self.skipped.push(name),
        }
        Ok(())
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.values.contains_key(name) || self.skipped.iter().any(|skipped| skipped == name)
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.values.keys().chain(&self.skipped).cloned().collect()
    }

    /// Adds the shared props whose names are free.
    pub(super) fn inherit(&mut self, shared: Self) {
        let Self {
            mut values,
            mut once,
            skipped,
            ..
        } = shared;
        values.retain(|name, _| !self.once.iter().any(|once| once.name == *name));
        once.retain(|once| !self.has(&once.name));
        values.append(&mut self.values);
        self.values = values;
        self.once.extend(once);
        self.skipped.extend(skipped);
    }

    /// The page object, with only the fields that concern props.
    pub(super) fn into_page(mut self, partial: Option<&Partial>) -> Result<Value, String> {
        for scroll in &mut self.scrolls {
            scroll.check(&self.values)?;
            if partial.is_some_and(|partial| partial.prepends) {
                scroll.merge.mode = Mode::Prepend;
            }
            self.merges.push(scroll.merge.clone());
        }
        for merge in &self.merges {
            if self.values.contains_key(merge.prop()) || !self.has(merge.prop()) {
                merge.check(&self.values)?;
            }
        }
        if let Some(partial) = partial {
            partial.trim(&mut self.values, "");
        }

        let mut page = json!({});
        // A deep merge of a prop that is not sent would erase the client's value.
        let is_sent = |merge: &Merge| at(&self.values, &merge.path).is_some_and(|it| !it.is_null());
        let is_reset = |merge: &Merge| partial.is_some_and(|partial| partial.resets(&merge.path));
        for merge in self
            .merges
            .iter()
            .filter(|merge| is_sent(merge) && !is_reset(merge))
        {
            merge.announce(&mut page);
        }
        for scroll in self.scrolls.iter().filter(|scroll| is_sent(&scroll.merge)) {
            scroll.announce(&mut page, is_reset(&scroll.merge));
        }
        // The client must not keep a part of a value as if it were all of it.
        let is_whole = |once: &&Once| partial.is_none_or(|partial| partial.wants_all(&once.name));
        for (key, entry) in self.once.iter().filter(is_whole).map(Once::to_entry) {
            page["onceProps"][key] = entry;
        }
        if !self.deferred.is_empty() {
            page["deferredProps"] = json!({ "default": self.deferred });
        }
        page["props"] = self.values.into();
        Ok(page)
    }
}

pub(super) fn to_map(owner: &str, props: impl Serialize) -> crate::Result<Map<String, Value>> {
    let failure = |problem| Error::internal(format!("the props of {owner} {problem}"));
    match serde_json::to_value(props) {
        Ok(Value::Object(props)) => Ok(props),
        Ok(Value::Null) => Ok(Map::new()),
        Ok(_) => Err(failure("must be a struct or a map")),
        Err(cause) => Err(failure("do not serialize").with_cause(cause)),
    }
}

/// Runs `value` only if it is needed.
pub(super) async fn compute<T: Serialize>(
    is_needed: bool,
    value: impl Future<Output = crate::Result<T>>,
) -> crate::Result<Option<Value>> {
    if !is_needed {
        return Ok(None);
    }
    Ok(Some(serde_json::to_value(value.await?)?))
}
