//! The headers that turn on a browser's defences.

use http::header::Entry;
use http::{HeaderMap, HeaderName, HeaderValue};

use crate::{Description, Middleware, Next, Preflight, Request, Response, Result};

/// Adds the headers that turn on a browser's defences. A response's own header is left as it is.
///
/// Each method replaces one header's value, or turns it off with `None`. If several
/// `SecurityHeaders` apply to a route, an inner one takes what it does not set from the outer one.
///
/// A keyword that browsers do not know, `self` without its quotes, or a line break is a start-up
/// error.
///
/// ```
/// use linkroute::middleware::SecurityHeaders;
///
/// let headers = SecurityHeaders::new()
///     .frame_options("DENY")
///     .strict_transport_security(None);
/// # linkroute::App::empty().wrap(headers).build().unwrap();
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SecurityHeaders {
    headers: Vec<Header>,
    problems: Vec<String>,
}

#[derive(Clone, Debug)]
struct Header {
    name: HeaderName,
    default: HeaderValue,
    choice: Choice,
}

#[derive(Clone, Debug)]
enum Choice {
    Unset,
    Off,
    Value(HeaderValue),
}

/// A response extension with one bit for each header that is at its default, and that an outer
/// `SecurityHeaders` may therefore still change.
#[derive(Clone)]
struct LeftAtDefault(u16);

macro_rules! headers {
    ($($method:ident: $name:literal = $default:literal, one of $keywords:expr;)*) => {
        impl SecurityHeaders {
            /// Sends every header, with the default that its method names.
            pub fn new() -> Self {
                // A static name or value is cloned without a write to memory that all cores share.
                let headers = vec![$(Header {
                    name: HeaderName::from_static($name),
                    default: HeaderValue::from_static($default),
                    choice: Choice::Unset,
                }),*];
                Self { headers, problems: Vec::new() }
            }

            $(
                #[doc = concat!("Sets `", $name, "`. The default is `", $default, "`.")]
                pub fn $method<'a>(self, value: impl Into<Option<&'a str>>) -> Self {
                    self.set($name, value.into(), $keywords)
                }
            )*
        }
    };
}

/// For a header whose values are too many to list.
const ANY: &[&str] = &[];

const REFERRER_POLICIES: &[&str] = &[
    "no-referrer",
    "no-referrer-when-downgrade",
    "origin",
    "origin-when-cross-origin",
    "same-origin",
    "strict-origin",
    "strict-origin-when-cross-origin",
    "unsafe-url",
];

const CROSS_DOMAIN_POLICIES: &[&str] = &[
    "none",
    "none-this-response",
    "master-only",
    "by-content-type",
    "by-ftp-filename",
    "all",
];

// The policy has no `frame-ancestors`, which would overrule `frame_options`. Under `no-referrer`,
// browsers send `Origin: null` with a site's own forms, which origin checks then refuse.
headers! {
    content_security_policy: "content-security-policy" =
        "default-src 'self'; base-uri 'self'; form-action 'self'; img-src 'self' data:; \
         object-src 'none'; style-src 'self' 'unsafe-inline'", one of ANY;
    content_type_options: "x-content-type-options" = "nosniff", one of &["nosniff"];
    cross_domain_policies: "x-permitted-cross-domain-policies" = "none", one of CROSS_DOMAIN_POLICIES;
    dns_prefetch_control: "x-dns-prefetch-control" = "off", one of &["on", "off"];
    download_options: "x-download-options" = "noopen", one of &["noopen"];
    frame_options: "x-frame-options" = "SAMEORIGIN", one of &["DENY", "SAMEORIGIN"];
    referrer_policy: "referrer-policy" = "strict-origin-when-cross-origin", one of REFERRER_POLICIES;
    strict_transport_security: "strict-transport-security" =
        "max-age=31536000; includeSubDomains", one of ANY;
    xss_protection: "x-xss-protection" = "0", one of ANY;
}

impl SecurityHeaders {
    fn set(mut self, name: &'static str, value: Option<&str>, keywords: &[&str]) -> Self {
        let choice = value.map_or(Ok(Choice::Off), |value| {
            let checked = match (HeaderValue::from_str(value), mistake(name, value, keywords)) {
                (Err(_), _) => Err("it has a line break or another control character".to_owned()),
                (_, Some(fix)) => Err(fix),
                (Ok(value), None) => Ok(Choice::Value(value)),
            };
            checked.map_err(|fix| format!("`{name}` cannot be {value:?}; {fix}"))
        });
        let header = self.headers.iter_mut().find(|header| header.name == name);
        match (choice, header) {
            (Ok(choice), Some(header)) => header.choice = choice,
            (choice, _) => self.problems.extend(choice.err()),
        }
        self
    }
}

impl Header {
    /// Applies this header, and returns whether it is left at its default. `has_default` says that an
    /// inner `SecurityHeaders` has put that default there.
    fn apply(&self, headers: &mut HeaderMap, has_default: bool) -> bool {
        if has_default && headers.get(&self.name) == Some(&self.default) {
            headers.remove(&self.name);
        }
        let Entry::Vacant(place) = headers.entry(&self.name) else {
            return false;
        };
        let value = match &self.choice {
            Choice::Off => return false,
            Choice::Unset => &self.default,
            Choice::Value(value) => value,
        };
        place.insert(value.clone());
        matches!(self.choice, Choice::Unset)
    }
}

/// Browsers ignore a value that they do not know, which leaves the defence off without a sign.
fn mistake(name: &str, value: &str, keywords: &[&str]) -> Option<String> {
    let value = value.trim().to_ascii_lowercase();
    let is_keyword = |word: &str| {
        let mut keywords = keywords.iter();
        keywords.any(|known| known.eq_ignore_ascii_case(word.trim()))
    };
    if value.is_empty() {
        Some("pass `None` to turn it off".to_owned())
    } else if !keywords.is_empty() && !value.split(',').all(is_keyword) {
        Some(format!("use one of: {}", keywords.join(", ")))
    } else if name == "strict-transport-security" && !value.contains("max-age=") {
        Some("it needs `max-age=` and a number of seconds".to_owned())
    } else if name == "content-security-policy" {
        let mut words = value.split([' ', ';']);
        let bare = words.find(|&word| matches!(word, "self" | "none" | "unsafe-inline"))?;
        Some(format!("write `'{bare}'`, with the quotes"))
    } else {
        None
    }
}

impl Default for SecurityHeaders {
    fn default() -> Self {
        Self::new()
    }
}

impl Middleware for SecurityHeaders {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        let mut response = next.run(request).await;
        let inner = response.extensions().get().map(|LeftAtDefault(bits)| *bits);
        let headers = response.headers_mut();
        headers.reserve(self.headers.len());
        let mut left_at_default = 0;
        for (index, header) in self.headers.iter().enumerate() {
            let is_open = inner.is_none_or(|bits| bits & (1 << index) != 0);
            if is_open && header.apply(headers, inner.is_some()) {
                left_at_default |= 1 << index;
            }
        }
        response
            .extensions_mut()
            .insert(LeftAtDefault(left_at_default));
        Ok(response)
    }

    fn describe(&self, description: &mut Description) {
        description.preflight(Preflight::Observe);
        for problem in &self.problems {
            description.problem(problem);
        }
    }
}
