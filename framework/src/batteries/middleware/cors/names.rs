//! The lists of methods and headers in a policy.

use http::{HeaderName, HeaderValue};

/// A list of HTTP tokens, ready to send.
#[derive(Clone, Debug)]
pub(super) struct Names(HeaderValue);

impl Names {
    /// `kind` names an item in the error, and `spell` gives it its usual case.
    pub(super) fn parse(
        names: impl IntoIterator<Item: AsRef<str>>,
        kind: &str,
        spell: fn(&str) -> String,
    ) -> Result<Self, String> {
        let mut list = Vec::new();
        for name in names {
            let name = name.as_ref();
            // Methods and header names are made of the same characters.
            HeaderName::try_from(name).map_err(|_| format!("{name:?} is not a {kind}"))?;
            list.push(spell(name));
        }
        let line = HeaderValue::try_from(list.join(", "));
        line.map(Self).map_err(|cause| cause.to_string())
    }

    pub(super) fn line(&self) -> HeaderValue {
        self.0.clone()
    }

    pub(super) fn has_wildcard(&self) -> bool {
        self.iter().any(|known| known == "*")
    }

    pub(super) fn admit(&self, name: &str) -> bool {
        self.iter()
            .any(|known| known == "*" || known.eq_ignore_ascii_case(name))
    }

    fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.to_str().unwrap_or_default().split(", ")
    }
}
