//! Lists for Inertia's `<InfiniteScroll>`.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::Merge;
use super::merge::at;

/// The largest integer that JavaScript holds exactly.
const MAX_EXACT: u64 = (1 << 53) - 1;

/// Says which page of a long list a prop holds, so that Inertia's `<InfiniteScroll>` can fetch the
/// pages around it. For [`Page::scroll`](super::Page::scroll).
///
/// A page is named by a number that counts from 1, or by a text such as a cursor.
///
/// ```
/// use linkroute::pages::{Page, Scroll};
/// use linkroute::prelude::*;
/// use serde_json::json;
///
/// #[derive(serde::Deserialize)]
/// struct Position {
///     page: Option<u16>,
/// }
///
/// #[get("/numbers")]
/// fn numbers(position: Query<Position>) -> Page {
///     let page = position.page.unwrap_or(1).clamp(1, 50);
///     let numbers: Vec<_> = (page * 20 - 19..=page * 20).collect();
///     let scroll = Scroll::new("numbers", page)
///         .previous((page > 1).then(|| page - 1))
///         .next((page < 50).then(|| page + 1));
///     page!("Numbers", json!({ "numbers": numbers })).scroll(scroll)
/// }
/// ```
///
/// Numbers count from 1 because Inertia leaves page 1 out of the URL.
#[derive(Clone, Debug)]
#[must_use]
pub struct Scroll {
    pub(super) merge: Merge,
    parameter: String,
    /// Each is `None` if it is of a type that cannot name a page.
    previous: Option<Value>,
    current: Option<Value>,
    next: Option<Value>,
}

impl Scroll {
    /// The list at `path` holds the page `current`. The path is a prop's name, or leads into a
    /// prop, as `feed.items` does. `<InfiniteScroll data="feed">` takes the prop's name.
    pub fn new(path: impl Into<String>, current: impl Serialize) -> Self {
        Self {
            merge: Merge::append(path),
            parameter: "page".to_owned(),
            previous: Some(Value::Null),
            current: page_name(current),
            next: Some(Value::Null),
        }
    }

    /// Names the page before this one. By default there is none.
    pub fn previous(mut self, page: Option<impl Serialize>) -> Self {
        self.previous = page_name(page);
        self
    }

    /// Names the page after this one. By default there is none.
    pub fn next(mut self, page: Option<impl Serialize>) -> Self {
        self.next = page_name(page);
        self
    }

    /// Sets the query parameter in which the browser asks for a page. The default is `page`.
    pub fn parameter(mut self, name: impl Into<String>) -> Self {
        self.parameter = name.into();
        self
    }

    /// Identifies items by this field, so that one which has moved to another page shows only once.
    pub fn match_on(mut self, field: &str) -> Self {
        self.merge = self.merge.match_on(field);
        self
    }

    pub(super) fn check(&self, props: &Map<String, Value>) -> Result<(), String> {
        let path = &self.merge.path;
        if [&self.previous, &self.current, &self.next].contains(&&None) {
            return Err(format!(
                "a page of `{path}` must be named by a number or a text"
            ));
        }
        if at(props, path).is_some_and(Value::is_object) {
            return Err(format!(
                "`{path}` is not a list; give the list's path, as in `{path}.items`"
            ));
        }
        Ok(())
    }

    pub(super) fn announce(&self, page: &mut Value, is_reset: bool) {
        page["scrollProps"][self.merge.prop()] = json!({
            "pageName": self.parameter,
            "previousPage": self.previous,
            "currentPage": self.current,
            "nextPage": self.next,
            "reset": is_reset,
        });
    }
}

/// The client takes the number 0 for "no page", and would round a huge one. Those go as text.
fn page_name(page: impl Serialize) -> Option<Value> {
    match serde_json::to_value(page).ok()? {
        Value::Number(number) if !matches!(number.as_u64(), Some(1..=MAX_EXACT)) => {
            Some(number.to_string().into())
        }
        name @ (Value::Number(_) | Value::String(_) | Value::Null) => Some(name),
        _ => None,
    }
}
