//! The parts of RFC 9457 by which a program tells errors apart: the type, and extension members.

use std::borrow::Cow;

use serde::Serialize;
use serde_json::Value;

use super::Error;
use crate::core::log::log_error;

/// The members that the default body fills in itself.
pub(super) const STANDARD: [&str; 5] = ["type", "title", "status", "detail", "errors"];

impl Error {
    /// Sets the URI that names this kind of problem, so that a client can tell it from others of
    /// the same status. It is sent as `type`, with a 5xx too.
    ///
    /// ```
    /// use linkroute::Error;
    ///
    /// let error = Error::conflict("sold out").with_type("https://example.com/problems/stock");
    /// assert_eq!(error.problem_type(), "https://example.com/problems/stock");
    /// ```
    #[must_use]
    pub fn with_type(mut self, uri: impl Into<Cow<'static, str>>) -> Self {
        self.0.problem_type = Some(uri.into());
        self
    }

    /// Adds a member to the JSON body, in place of an earlier one of that name. A 5xx sends none.
    ///
    /// A member named `type`, `title`, `status`, `detail` or `errors` is left out and logged. So is
    /// a value that cannot be serialized, and an `instance` that is not a string.
    ///
    /// ```
    /// use linkroute::Error;
    ///
    /// let error = Error::new(402, "your credit is too low").with_member("balance", 30);
    /// assert_eq!(error.member("balance").unwrap(), 30);
    /// ```
    #[must_use]
    pub fn with_member(mut self, name: impl Into<String>, value: impl Serialize) -> Self {
        let name = name.into();
        // `to_value` would turn the `f32` 0.1 into 0.10000000149011612.
        let text = serde_json::to_string(&value);
        let reason = match text.and_then(|text| serde_json::from_str::<Value>(&text)) {
            _ if STANDARD.contains(&&*name) => "that is a standard member".to_owned(),
            Ok(value) if name == "instance" && !value.is_string() => "it is no URI".to_owned(),
            Ok(value) => {
                self.0.members.insert(name, value);
                return self;
            }
            Err(cause) => cause.to_string(),
        };
        log_error(format_args!(
            "`Error::with_member` left out {name:?}: {reason}"
        ));
        self
    }

    /// The URI that names this kind of problem. The default is `about:blank`.
    #[must_use]
    pub fn problem_type(&self) -> &str {
        self.0.problem_type.as_deref().unwrap_or("about:blank")
    }

    /// The [extension member](Self::with_member) of this name. A 5xx has none.
    #[must_use]
    pub fn member(&self, name: &str) -> Option<&Value> {
        let mut members = self.members();
        members.find_map(|(own, value)| (own == name).then_some(value))
    }

    /// The extension members that the client may see, with their names. A 5xx has none.
    pub fn members(&self) -> impl Iterator<Item = (&str, &Value)> {
        let shown = (!self.0.status.is_server_error()).then_some(&self.0.members);
        let members = shown.into_iter().flatten();
        members.map(|(name, value)| (name.as_str(), value))
    }
}
