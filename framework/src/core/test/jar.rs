//! The test client's cookies. It heeds `Path` and expiry; with one host, the rest does not matter.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use http::HeaderMap;
use http::header::SET_COOKIE;

#[derive(Default)]
pub(super) struct Jar(Mutex<Vec<Cookie>>);

struct Cookie {
    name: String,
    value: String,
    path: String,
    expires: Option<SystemTime>,
}

impl Jar {
    pub(super) fn store(&self, request_path: &str, headers: &HeaderMap) {
        let mut cookies = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let lines = headers
            .get_all(SET_COOKIE)
            .iter()
            .filter_map(|line| str::from_utf8(line.as_bytes()).ok());
        for new in lines.filter_map(|line| Cookie::parse(line, request_path)) {
            cookies.retain(|old| (&old.name, &old.path) != (&new.name, &new.path));
            cookies.push(new);
        }
        cookies.sort_by_key(|cookie| std::cmp::Reverse(cookie.path.len()));
    }

    /// The `Cookie` header for a request, which is empty when none applies.
    pub(super) fn header(&self, path: &str) -> String {
        let cookies = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let pairs = cookies.iter().filter(|cookie| cookie.applies_to(path));
        pairs
            .map(|cookie| format!("{}={}", cookie.name, cookie.value))
            .collect::<Vec<_>>()
            .join("; ")
    }
}

impl Cookie {
    fn parse(line: &str, request_path: &str) -> Option<Self> {
        let (pair, attributes) = line.split_once(';').unwrap_or((line, ""));
        let (name, value) = pair.split_once('=')?;
        let attribute = |wanted: &str| {
            let mut all = attributes
                .rsplit(';')
                .filter_map(|attribute| attribute.split_once('='));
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
        let directory = request_path
            .rsplit_once('/')
            .map(|(directory, _)| directory)
            .filter(|path| !path.is_empty());
        let path = attribute("path").or(directory).unwrap_or("/").to_owned();
        Some(Self {
            name: name.trim().to_owned(),
            value: value.trim().to_owned(),
            path,
            expires,
        })
    }

    fn applies_to(&self, path: &str) -> bool {
        let is_below =
            |rest: &str| rest.is_empty() || rest.starts_with('/') || self.path.ends_with('/');
        path.strip_prefix(&self.path).is_some_and(is_below)
            && self.expires.is_none_or(|end| SystemTime::now() < end)
    }
}
