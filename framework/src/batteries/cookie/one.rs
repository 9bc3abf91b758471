//! One cookie, and its form on the wire.

use std::fmt;
use std::time::Duration;

use http::header::COOKIE;
use http::{HeaderMap, HeaderValue};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

/// What RFC 6265 forbids in a value, and the escape character.
const ESCAPED: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b',')
    .add(b';')
    .add(b'\\')
    .add(b'%');

/// Browsers silently drop a cookie whose name and value are longer.
const MAX_BYTES: usize = 4096;

/// Browsers keep no cookie for longer.
const LONGEST_AGE: Duration = Duration::from_hours(400 * 24);

/// A cookie to set or remove.
///
/// By default it has `Path=/; HttpOnly; SameSite=Lax`, is `Secure` if the request came over HTTPS,
/// and lasts until the browser closes. The value may be any text.
///
/// ```
/// use linkroute::cookie::Cookie;
/// use std::time::Duration;
///
/// let theme = Cookie::new("theme", "dark").max_age(Duration::from_hours(24)).http_only(false);
/// ```
///
/// # Limits
///
/// - Characters that a value cannot hold are percent-encoded, and decoded when it is read.
/// - A name may be anything that a browser keeps, such as `app:lang`. It has no `=`, `;` or
///   control character.
/// - `SameSite::None`, partitioning, and a name that starts with `__Host-` or `__Secure-` make a
///   cookie secure.
/// - The response becomes a 500 if the name and the encoded value exceed 4096 bytes, if the name,
///   path or domain is invalid, or if the cookie has attributes that its prefix forbids.
#[derive(Clone)]
#[must_use = "a cookie does nothing until it is given to `Cookies::set`"]
pub struct Cookie {
    pub(in crate::batteries) name: String,
    pub(in crate::batteries) value: String,
    pub(in crate::batteries) max_age: Option<Duration>,
    path: String,
    domain: Option<String>,
    same_site: SameSite,
    secure: Option<bool>,
    http_only: bool,
    partitioned: bool,
}

/// Which requests that start on another site carry a cookie.
///
/// ```
/// use linkroute::cookie::{Cookie, SameSite};
///
/// let cookie = Cookie::new("basket", "3").same_site(SameSite::Strict);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SameSite {
    /// None of them.
    Strict,
    /// Only those that follow a link.
    #[default]
    Lax,
    /// All of them. The cookie is then always `Secure`.
    None,
}

impl Cookie {
    /// A cookie with the default attributes.
    pub fn new(name: impl Into<String>, value: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            value: value.into(),
            max_age: None,
            path: "/".to_owned(),
            domain: None,
            same_site: SameSite::default(),
            secure: None,
            http_only: true,
            partitioned: false,
        }
    }

    /// Keeps it for this long, up to the 400 days that browsers allow. For a signed or encrypted
    /// cookie the server enforces it too.
    pub fn max_age(mut self, age: Duration) -> Self {
        // Rounded up, because zero seconds would remove it.
        let seconds = age.min(LONGEST_AGE).as_secs() + u64::from(age.subsec_nanos() > 0);
        self.max_age = Some(Duration::from_secs(seconds).min(LONGEST_AGE));
        self
    }

    /// Limits it to this path and those below.
    pub fn path(mut self, path: impl Into<String>) -> Self {
        self.path = path.into();
        self
    }

    /// Shares it with this domain and its subdomains. By default only the host that set it gets it.
    pub fn domain(mut self, domain: impl Into<String>) -> Self {
        self.domain = Some(domain.into());
        self
    }

    /// Sets which requests from other sites carry it.
    pub fn same_site(mut self, rule: SameSite) -> Self {
        self.same_site = rule;
        self
    }

    /// Sets whether browsers send it only over HTTPS. By default, they do if it was set over HTTPS.
    pub fn secure(mut self, secure: bool) -> Self {
        self.secure = Some(secure);
        self
    }

    /// Sets whether it is hidden from the page's scripts.
    pub fn http_only(mut self, hidden: bool) -> Self {
        self.http_only = hidden;
        self
    }

    /// Sets whether browsers keep one copy for each site that embeds this one.
    pub fn partitioned(mut self, partitioned: bool) -> Self {
        self.partitioned = partitioned;
        self
    }

    /// The cookie that removes this one.
    pub(in crate::batteries) fn removal(mut self) -> Self {
        self.value.clear();
        self.max_age(Duration::ZERO)
    }

    /// The name, path and domain, in a form that sessions store.
    #[cfg(feature = "sessions")]
    pub(in crate::batteries) fn identity(&self) -> String {
        let domain = self.domain.as_deref().unwrap_or_default();
        let domain = domain.trim_start_matches('.').to_ascii_lowercase();
        format!("{};{};{domain}", self.name, self.path)
    }

    /// Whether a browser keeps only one of the two.
    pub(super) fn replaces(&self, other: &Self) -> bool {
        (&self.name, &self.path, &self.domain, self.partitioned)
            == (&other.name, &other.path, &other.domain, other.partitioned)
    }

    /// The `Set-Cookie` value, or why a browser would drop or misread it.
    pub(in crate::batteries) fn header(&self, is_https: bool) -> Result<HeaderValue, String> {
        let value = utf8_percent_encode(&self.value, ESCAPED).to_string();
        let faulty = |fault: &str| format!("the cookie {:?} {fault}", self.name);
        if let Some(fault) = self.fault(&value) {
            return Err(faulty(fault));
        }
        let mut line = cookie::Cookie::new(&*self.name, value);
        line.set_path(&*self.path);
        line.set_http_only(self.http_only);
        line.set_partitioned(self.partitioned);
        line.set_secure(self.must_be_secure() || self.secure.unwrap_or(is_https));
        line.set_same_site(match self.same_site {
            SameSite::Strict => cookie::SameSite::Strict,
            SameSite::Lax => cookie::SameSite::Lax,
            SameSite::None => cookie::SameSite::None,
        });
        line.set_max_age(self.max_age.and_then(|age| age.try_into().ok()));
        if let Some(domain) = &self.domain {
            line.set_domain(&**domain);
        }
        let mut header = HeaderValue::from_bytes(line.to_string().as_bytes())
            .map_err(|_| faulty("cannot be written as a header"))?;
        header.set_sensitive(true);
        Ok(header)
    }

    fn fault(&self, encoded_value: &str) -> Option<&'static str> {
        let in_path = |byte: u8| byte.is_ascii_graphic() && byte != b';';
        let in_domain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
        let is_host = |domain: &str| !domain.is_empty() && domain.bytes().all(in_domain);
        let is_removal = self.max_age == Some(Duration::ZERO);
        Some(if !is_name(&self.name) {
            "needs a name with no `=`, `;` or control character, and no space at either end"
        } else if !self.path.starts_with('/') || !self.path.bytes().all(in_path) {
            "needs a percent-encoded path that starts with `/` and has no `;`"
        } else if !self.domain.as_deref().is_none_or(is_host) {
            "needs a domain such as `example.com`, without a scheme or port"
        } else if self.has_prefix("__Host-") && (self.path != "/" || self.domain.is_some()) {
            "starts with `__Host-`, so it can have no path or domain"
        } else if self.must_be_secure() && self.secure == Some(false) {
            "must be secure, for its prefix, `SameSite::None` or being partitioned"
        } else if self.name.len() + encoded_value.len() > MAX_BYTES && !is_removal {
            "is longer than the 4096 bytes that browsers keep"
        } else {
            return None;
        })
    }

    fn must_be_secure(&self) -> bool {
        self.same_site == SameSite::None
            || self.partitioned
            || self.has_prefix("__Host-")
            || self.has_prefix("__Secure-")
    }

    fn has_prefix(&self, prefix: &str) -> bool {
        let start = self.name.get(..prefix.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(prefix))
    }
}

/// A cookie of this name with no value, as for [`Cookies::remove`](super::Cookies::remove).
impl From<&str> for Cookie {
    fn from(name: &str) -> Self {
        Self::new(name, "")
    }
}

impl fmt::Debug for Cookie {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cookie")
            .field("name", &self.name)
            .field("path", &self.path)
            .field("domain", &self.domain)
            .field("max_age", &self.max_age)
            .finish_non_exhaustive()
    }
}

/// Whether browsers accept this name, which is a looser rule than RFC 6265's. Every name that
/// [`received`] returns passes, so any cookie that can be read can also be set and removed.
fn is_name(name: &str) -> bool {
    let is_forbidden = |c: char| c == '=' || c == ';' || (c.is_ascii_control() && c != '\t');
    !name.is_empty() && name.trim() == name && !name.contains(is_forbidden)
}

/// The names and values that a request carries. Other programs on the domain set cookies too, so
/// a malformed one is skipped and spoils nothing.
pub(in crate::batteries) fn received(
    headers: &HeaderMap,
) -> impl Iterator<Item = (String, String)> {
    let lines = headers.get_all(COOKIE).iter();
    let pairs = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
    pairs.filter_map(|pair| {
        let pair = cookie::Cookie::parse(str::from_utf8(pair).ok()?).ok()?;
        let raw = pair.value_trimmed();
        let value = percent_decode_str(raw).decode_utf8().unwrap_or(raw.into());
        Some((pair.name().to_owned(), value.into_owned()))
    })
}
