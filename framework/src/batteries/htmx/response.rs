use std::fmt::Write;

use http::header::LOCATION;
use http::{HeaderMap, HeaderValue};
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::{Description, Error, IntoResponse, Redirect, Response, Result};

/// Headers that tell htmx what to do. Return them alone, or in a tuple before the body.
///
/// ```
/// use linkroute::htmx::HtmxHeaders;
/// use linkroute::prelude::*;
///
/// #[post("/tickets")]
/// fn create() -> (HtmxHeaders, Html<&'static str>) {
///     (HtmxHeaders::new().trigger("saved").push_url("/tickets/7"), Html("<p>Ticket 7</p>"))
/// }
/// ```
#[derive(Debug, Default)]
#[must_use]
pub struct HtmxHeaders {
    headers: HeaderMap,
    events: Map<String, Value>,
    failure: Option<Error>,
}

impl HtmxHeaders {
    /// No headers yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Has the browser load this page. `url` is a path, or starts with `http://` or `https://`.
    pub fn redirect(self, url: impl AsRef<str>) -> Self {
        self.set("hx-redirect", encode(url.as_ref()))
    }

    /// Has htmx fetch this page and swap it in, as for a boosted link.
    pub fn location(self, url: impl AsRef<str>) -> Self {
        // Without the header, htmx 2's request for the page would look like one for a fragment.
        let options =
            |path| json!({ "headers": { "HX-Boosted": "true" }, "path": path }).to_string();
        self.set("hx-location", encode(url.as_ref()).map(options))
    }

    /// Has the browser reload the current page.
    pub fn refresh(self) -> Self {
        self.set("hx-refresh", Ok("true".to_owned()))
    }

    /// Adds this URL to the browser's history.
    pub fn push_url(self, url: impl AsRef<str>) -> Self {
        self.set("hx-push-url", encode(url.as_ref()))
    }

    /// Replaces the URL in the address bar.
    pub fn replace_url(self, url: impl AsRef<str>) -> Self {
        self.set("hx-replace-url", encode(url.as_ref()))
    }

    /// Swaps the answer into the element of this CSS selector.
    pub fn retarget(self, selector: &str) -> Self {
        self.set("hx-retarget", Ok(ascii_selector(selector)))
    }

    /// Swaps in only the part of the answer that this CSS selector finds.
    pub fn reselect(self, selector: &str) -> Self {
        self.set("hx-reselect", Ok(ascii_selector(selector)))
    }

    /// Sets how the answer is swapped in, as `hx-swap` does.
    pub fn reswap(self, swap: &str) -> Self {
        self.set("hx-reswap", Ok(swap.to_owned()))
    }

    /// Fires an event on the element that sent the request. Call it once for each event.
    pub fn trigger(self, event: impl Into<String>) -> Self {
        self.trigger_with(event, Map::new())
    }

    /// As [`trigger`](Self::trigger), with the event's `detail`. Text or a number arrives as `detail.value`.
    pub fn trigger_with(mut self, event: impl Into<String>, detail: impl Serialize) -> Self {
        let header = serde_json::to_value(detail).map(|detail| {
            // htmx 2 wraps a list or a null, and htmx 4 does not.
            let detail = if detail.is_object() {
                detail
            } else {
                json!({ "value": detail })
            };
            self.events.insert(event.into(), detail);
            ascii_json(&json!(self.events))
        });
        self.set("hx-trigger", header.map_err(Error::from))
    }

    fn set(mut self, name: &'static str, value: Result<String>) -> Self {
        match value.and_then(|value| Ok(HeaderValue::try_from(value)?)) {
            Ok(value) => drop(self.headers.insert(name, value)),
            Err(error) => self.failure = Some(error),
        }
        self
    }
}

/// Encodes a URL as a redirect does. htmx would run a `javascript:` URL, so other schemes are refused.
fn encode(url: &str) -> Result<String> {
    let start = url.split(['/', '?', '#']).next().unwrap_or_default();
    if let Some((scheme, _)) = start.split_once(':')
        && !["http", "https"]
            .iter()
            .any(|own| own.eq_ignore_ascii_case(scheme))
    {
        return Err(Error::internal(format!(
            "htmx cannot be sent to a {scheme:?} URL"
        )));
    }
    let redirect = Redirect::to(url).into_response();
    let location = redirect.headers().get(LOCATION).map(HeaderValue::to_str);
    Ok(location.transpose()?.unwrap_or_default().to_owned())
}

/// Browsers read a header as Latin-1, so all that is not ASCII is escaped.
fn ascii_json(value: &Value) -> String {
    let mut ascii = String::new();
    for unit in value.to_string().encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ ..0x7f) => ascii.push(byte.into()),
            _ => drop(write!(ascii, "\\u{unit:04x}")),
        }
    }
    ascii
}

fn ascii_selector(selector: &str) -> String {
    let escape = |character: char| match character {
        ' '..='~' => character.to_string(),
        _ => format!("\\{:06x} ", u32::from(character)),
    };
    selector.chars().map(escape).collect()
}

impl<R: IntoResponse> IntoResponse for (HtmxHeaders, R) {
    fn into_response(self) -> Response {
        match self.0.failure {
            Some(error) => error.into_response(),
            None => (self.0.headers, self.1).into_response(),
        }
    }

    fn describe(description: &mut Description) {
        R::describe(description);
    }
}

/// A 204, which leaves the target as it is.
impl IntoResponse for HtmxHeaders {
    fn into_response(self) -> Response {
        (self, crate::NoContent).into_response()
    }

    fn describe(description: &mut Description) {
        crate::NoContent::describe(description);
    }
}
