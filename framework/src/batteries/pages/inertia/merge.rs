//! Props that a partial reload adds to, instead of replacing them.

use serde_json::{Map, Value};

/// Tells the browser how to combine a prop from a partial reload with the value that it has. For
/// [`Page::merge`](super::Page::merge).
///
/// The path is a prop's name, or leads into a prop, as `feed.items` does.
///
/// ```
/// use linkroute::pages::{Merge, Page};
/// use linkroute::prelude::*;
/// use serde_json::json;
///
/// #[get("/alerts")]
/// fn alerts() -> Page {
///     let newest = json!({ "alerts": [{ "id": 7, "text": "The disk is full." }] });
///     page!("Alerts", newest).merge(Merge::prepend("alerts").match_on("id"))
/// }
/// ```
///
/// The prop may be plain, shared, lazy or deferred, and its TypeScript type stays the same. A whole
/// visit always replaces it. A path or field that the props do not have is a 500, with the cause in the
/// log.
#[derive(Clone, Debug)]
#[must_use]
pub struct Merge {
    pub(super) path: String,
    pub(super) mode: Mode,
    /// Whole paths, each ending in the field that identifies an item.
    identifiers: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Mode {
    Append,
    Prepend,
    Deep,
}

impl Merge {
    /// Adds a list's new items at its end. For an object, it adds or replaces fields.
    pub fn append(path: impl Into<String>) -> Self {
        Self::new(path.into(), Mode::Append)
    }

    /// Adds a list's new items at its start.
    pub fn prepend(path: impl Into<String>) -> Self {
        Self::new(path.into(), Mode::Prepend)
    }

    /// Merges objects at every depth, and appends to each list in them.
    pub fn deep(path: impl Into<String>) -> Self {
        Self::new(path.into(), Mode::Deep)
    }

    /// Makes a new item replace the old one that has the same value in this field. For a
    /// [`deep`](Self::deep) merge, put the list's path first, as in `items.id`.
    pub fn match_on(mut self, field: &str) -> Self {
        self.identifiers.push(format!("{}.{field}", self.path));
        self
    }

    fn new(path: String, mode: Mode) -> Self {
        Self {
            path,
            mode,
            identifiers: Vec::new(),
        }
    }

    pub(super) fn prop(&self) -> &str {
        self.path.split('.').next().unwrap_or_default()
    }

    /// Reports a wrong path or field, which the client would silently ignore.
    pub(super) fn check(&self, props: &Map<String, Value>) -> Result<(), String> {
        let path = &self.path;
        match at(props, path) {
            Some(Value::Array(_) | Value::Object(_) | Value::Null) => {}
            Some(_) => return Err(format!("`{path}` is neither a list nor an object")),
            None => return Err(format!("there is no prop `{path}`")),
        }
        for (list, field) in self.identifiers.iter().filter_map(|it| it.rsplit_once('.')) {
            match at(props, list) {
                Some(Value::Array(items)) if items.is_empty() => {}
                Some(Value::Array(items)) if items.iter().any(|item| item.get(field).is_some()) => {
                }
                Some(Value::Null) => {}
                _ => {
                    return Err(format!(
                        "`{list}` is not a list of items with the field `{field}`"
                    ));
                }
            }
        }
        Ok(())
    }

    pub(super) fn announce(&self, page: &mut Value) {
        let list = match self.mode {
            Mode::Append => "mergeProps",
            Mode::Prepend => "prependProps",
            Mode::Deep => "deepMergeProps",
        };
        push(&mut page[list], &self.path);
        for identifier in &self.identifiers {
            push(&mut page["matchPropsOn"], identifier);
        }
    }
}

/// The value at a dotted path. Everything below a `null` is `null`.
pub(super) fn at<'a>(props: &'a Map<String, Value>, path: &str) -> Option<&'a Value> {
    let mut names = path.split('.');
    let prop = props.get(names.next()?)?;
    names.try_fold(prop, |value, name| {
        if value.is_null() {
            Some(value)
        } else {
            value.get(name)
        }
    })
}

fn push(list: &mut Value, item: &str) {
    match list {
        Value::Array(items) => items.push(item.into()),
        _ => *list = [item].into(),
    }
}
