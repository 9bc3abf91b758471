use http::{HeaderMap, Uri};
use percent_encoding::percent_decode_str;

use crate::batteries::http_headers::tokens::vary;
use crate::{FromRequest, Request, RequestContext, Result};

const VARY: &str = "hx-request, hx-request-type, hx-boosted, hx-history-restore-request, \
    hx-target, hx-source, hx-trigger, hx-prompt, hx-current-url";

/// What htmx says about a request. Any other request gives one that says no to everything.
///
/// Taking it adds htmx's headers to `Vary`, so that no cache shows a fragment in place of the page.
///
/// ```
/// use linkroute::htmx::Htmx;
/// use linkroute::prelude::*;
///
/// #[get("/count")]
/// fn count(htmx: Htmx) -> Html<&'static str> {
///     Html(if htmx.wants_fragment() { "7" } else { "<!doctype html><p>7 tickets</p>" })
/// }
/// ```
#[derive(Clone, Debug, Default)]
pub struct Htmx {
    sender: Option<Sender>,
    target: Option<String>,
    source: Option<String>,
    prompt: Option<String>,
    current_url: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sender {
    History,
    Boost,
    /// htmx 4 says so when it replaces the body, or selects a part of the answer.
    WantsPage,
    WantsFragment,
}

impl Htmx {
    /// Whether to answer with a fragment. A boosted link or form and a history restore come from
    /// htmx too, but need the whole page.
    #[must_use]
    pub fn wants_fragment(&self) -> bool {
        self.sender == Some(Sender::WantsFragment)
    }

    /// Whether htmx sent the request, and so will read [`HtmxHeaders`](super::HtmxHeaders).
    #[must_use]
    pub fn is_request(&self) -> bool {
        self.sender.is_some()
    }

    /// Whether it comes from a link or form under `hx-boost`.
    #[must_use]
    pub fn is_boosted(&self) -> bool {
        self.sender == Some(Sender::Boost)
    }

    /// Whether htmx is fetching a page for the browser's back or forward button.
    #[must_use]
    pub fn is_history_restore(&self) -> bool {
        self.sender == Some(Sender::History)
    }

    /// The id of the element that the answer goes into.
    #[must_use]
    pub fn target(&self) -> Option<&str> {
        self.target.as_deref()
    }

    /// The id of the element that sent the request.
    #[must_use]
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    /// The user's answer to `hx-prompt`.
    #[must_use]
    pub fn prompt(&self) -> Option<&str> {
        self.prompt.as_deref()
    }

    /// The path and query in the browser's address bar. It never names another site, so it is safe to
    /// redirect to.
    #[must_use]
    pub fn current_url(&self) -> Option<&str> {
        self.current_url.as_deref()
    }

    fn of(headers: &HeaderMap) -> Self {
        let is_true = |name| headers.get(name).is_some_and(|value| value == "true");
        // Only htmx 4 sends this header.
        let kind = headers.get("hx-request-type");
        let sender = if is_true("hx-history-restore-request") {
            Sender::History
        } else if !is_true("hx-request") {
            return Self::default();
        } else if is_true("hx-boosted") {
            Sender::Boost
        } else if kind.is_some_and(|kind| kind == "full") {
            Sender::WantsPage
        } else {
            Sender::WantsFragment
        };
        let is_v4 = kind.is_some();
        let id = |name| {
            let text = text(headers, name, is_v4)?;
            // htmx 4 writes `div#id`.
            Some(if is_v4 {
                text.split_once('#')?.1.to_owned()
            } else {
                text
            })
        };
        Self {
            sender: Some(sender),
            target: id("hx-target"),
            source: id(if is_v4 { "hx-source" } else { "hx-trigger" }),
            prompt: text(headers, "hx-prompt", is_v4),
            current_url: text(headers, "hx-current-url", false).and_then(|url| local_part(&url)),
        }
    }
}

/// Browsers send a header in Latin-1. htmx 2 percent-encodes text that does not fit, and says so.
fn text(headers: &HeaderMap, name: &str, is_encoded: bool) -> Option<String> {
    let text: String = headers
        .get(name)?
        .as_bytes()
        .iter()
        .copied()
        .map(char::from)
        .collect();
    if is_encoded || headers.contains_key(format!("{name}-uri-autoencoded")) {
        return Some(percent_decode_str(&text).decode_utf8_lossy().into_owned());
    }
    Some(text)
}

fn local_part(url: &str) -> Option<String> {
    let uri: Uri = url.parse().ok()?;
    let local = uri.path_and_query()?.to_string();
    // A browser reads `//name` and `/\name` as another site.
    let rest = local.strip_prefix('/')?;
    (!rest.starts_with(['/', '\\'])).then_some(local)
}

impl FromRequest for Htmx {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        context.on_response(|response| vary(response.headers_mut(), VARY));
        Ok(Self::of(request.headers()))
    }
}
