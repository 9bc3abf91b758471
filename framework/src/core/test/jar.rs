//! The test client's cookies, kept and sent by a browser's rules (RFC 6265).

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use http::HeaderMap;
use http::header::{HOST, SET_COOKIE};
use http::uri::Authority;

use crate::Request;
use crate::core::sort;

#[derive(Default)]
pub(super) struct Jar(Mutex<Vec<Cookie>>);

/// The URL of a request, as far as cookies depend on it.
pub(super) struct Url {
    is_https: bool,
    /// In lower case, without a port.
    host: String,
    path: String,
}

impl Url {
    /// A request that plays a proxy's part stands for the browser's request to that proxy.
    pub(super) fn of(request: &Request, is_encrypted: bool) -> Self {
        let header = |name: &str| {
            let list = request.headers().get(name)?.to_str().ok()?;
            list.split(',').next().map(str::trim)
        };
        let authority = header("x-forwarded-host").or_else(|| header(HOST.as_str()));
        let authority = authority.and_then(|text| text.parse::<Authority>().ok());
        Self {
            is_https: is_encrypted || header("x-forwarded-proto") == Some("https"),
            host: authority.map_or_else(String::new, |own| own.host().to_ascii_lowercase()),
            path: request.uri().path().to_owned(),
        }
    }

    fn is_within(&self, domain: &str) -> bool {
        let subdomain = self.host.strip_suffix(domain);
        subdomain.is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
    }
}

struct Cookie {
    name: String,
    value: String,
    domain: String,
    /// Whether it has a `Domain`, and so also goes to the hosts below that.
    covers_subdomains: bool,
    path: String,
    is_secure: bool,
    expires: Option<SystemTime>,
}

impl Jar {
    pub(super) fn store(&self, url: &Url, headers: &HeaderMap) {
        let mut cookies = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let lines = headers
            .get_all(SET_COOKIE)
            .iter()
            .filter_map(|line| str::from_utf8(line.as_bytes()).ok());
        for new in lines.filter_map(|line| Cookie::parse(line, url)) {
            let replaced = cookies.iter().position(|old| old.key() == new.key());
            match replaced.map(|index| &mut cookies[index]) {
                // Plain HTTP cannot overwrite a secure cookie.
                Some(old) if old.is_secure && old.is_fresh() && !url.is_https => {}
                Some(old) => *old = new,
                None => cookies.push(new),
            }
        }
        sort::by_key(&mut cookies, |cookie| std::cmp::Reverse(cookie.path.len()));
    }

    /// The `Cookie` header for a request, which is empty when none applies.
    pub(super) fn header(&self, url: &Url) -> String {
        let cookies = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let pairs = cookies.iter().filter(|cookie| cookie.applies_to(url));
        pairs
            .map(|cookie| format!("{}={}", cookie.name, cookie.value))
            .collect::<Vec<_>>()
            .join("; ")
    }
}

impl Cookie {
    /// It is `None` if a browser would refuse it from `url`.
    fn parse(line: &str, url: &Url) -> Option<Self> {
        let (pair, attributes) = line.split_once(';').unwrap_or((line, ""));
        let (name, value) = pair.split_once('=')?;
        let attribute = |wanted: &str| {
            let mut all = attributes
                .rsplit(';')
                .map(|attribute| attribute.split_once('=').unwrap_or((attribute, "")));
            all.find(|(name, _)| name.trim().eq_ignore_ascii_case(wanted))
                .map(|(_, value)| value.trim())
        };
        let expires = match attribute("max-age").and_then(|seconds| seconds.parse::<i64>().ok()) {
            Some(..=0) => Some(SystemTime::UNIX_EPOCH),
            Some(seconds) => {
                SystemTime::now().checked_add(Duration::from_secs(seconds.unsigned_abs()))
            }
            None => attribute("expires").and_then(|date| httpdate::parse_http_date(date).ok()),
        };
        let directory = url.path.rsplit_once('/').map(|(directory, _)| directory);
        let mut paths = [attribute("path"), directory].into_iter().flatten();
        let domain = attribute("domain").filter(|domain| !domain.is_empty());
        let cookie = Self {
            name: name.trim().to_owned(),
            value: value.trim().to_owned(),
            domain: domain
                .map_or(&*url.host, |own| own.trim_start_matches('.'))
                .to_ascii_lowercase(),
            covers_subdomains: domain.is_some(),
            path: paths
                .find(|path| path.starts_with('/'))
                .unwrap_or("/")
                .to_owned(),
            is_secure: attribute("secure").is_some(),
            expires,
        };
        let is_for_one_host = cookie.name.starts_with("__Host-");
        let needs_secure = is_for_one_host
            || cookie.name.starts_with("__Secure-")
            || attribute("samesite").is_some_and(|mode| mode.eq_ignore_ascii_case("none"));
        let is_allowed = url.is_within(&cookie.domain)
            && (if cookie.is_secure {
                url.is_https
            } else {
                !needs_secure
            })
            && (!is_for_one_host || domain.is_none() && attribute("path") == Some("/"));
        is_allowed.then_some(cookie)
    }

    /// A new cookie replaces the one with the same key.
    fn key(&self) -> (&str, &str, bool, &str) {
        (&self.name, &self.domain, self.covers_subdomains, &self.path)
    }

    fn is_fresh(&self) -> bool {
        self.expires.is_none_or(|end| SystemTime::now() < end)
    }

    fn applies_to(&self, url: &Url) -> bool {
        let is_below =
            |rest: &str| rest.is_empty() || rest.starts_with('/') || self.path.ends_with('/');
        (url.host == self.domain || self.covers_subdomains && url.is_within(&self.domain))
            && url.path.strip_prefix(&self.path).is_some_and(is_below)
            && (url.is_https || !self.is_secure)
            && self.is_fresh()
    }
}
