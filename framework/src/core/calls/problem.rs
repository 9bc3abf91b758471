//! An error as its caller reads it.

use std::fmt;

use http::StatusCode;
use serde::de::DeserializeOwned;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

/// The error that a call was answered with, as RFC 9457 has it. It serializes as the members that were sent.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[post("/orders")]
/// fn order() -> Result<()> {
///     Err(Error::unprocessable_entity("check your order").with_field("count", "is too high"))
/// }
///
/// #[tokio::main]
/// async fn main() {
///     let problem = call!(app!(self).test(), order).await.problem();
///     assert_eq!(problem.status(), 422);
///     assert_eq!(problem.field("count"), Some("is too high"));
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    status: StatusCode,
    members: Map<String, Value>,
}

impl Problem {
    /// Reads an error's body. Any but a JSON object, such as a proxy's page, gives a problem with only the status.
    #[must_use]
    pub fn new(status: StatusCode, body: &[u8]) -> Self {
        let members = serde_json::from_slice(body).unwrap_or_default();
        Self { status, members }
    }

    /// The status of the response.
    #[must_use]
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The member `type`, or else `about:blank`.
    #[must_use]
    pub fn problem_type(&self) -> &str {
        self.text("type").unwrap_or("about:blank")
    }

    /// The member `title`, or else the name of the status.
    #[must_use]
    pub fn title(&self) -> &str {
        let title = self.text("title").or(self.status.canonical_reason());
        title.unwrap_or_default()
    }

    /// The message, if there is one besides the title.
    #[must_use]
    pub fn detail(&self) -> Option<&str> {
        self.text("detail")
    }

    /// The URI of this occurrence.
    #[must_use]
    pub fn instance(&self) -> Option<&str> {
        self.text("instance")
    }

    /// Each field at fault, with its message.
    pub fn fields(&self) -> impl Iterator<Item = (&str, &str)> {
        let faults = self.members.get("errors").and_then(Value::as_array);
        let faults = faults.into_iter().flatten();
        faults.filter_map(|fault| fault["field"].as_str().zip(fault["detail"].as_str()))
    }

    /// The first message for a field, such as `items[0].price`.
    #[must_use]
    pub fn field(&self, name: &str) -> Option<&str> {
        self.fields()
            .find_map(|(field, message)| (field == name).then_some(message))
    }

    /// An extension member, if it is there and is a `T`.
    #[must_use]
    pub fn member<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        T::deserialize(self.members.get(name)?).ok()
    }

    /// RFC 9457 has a reader ignore a member of the wrong type.
    fn text(&self, name: &str) -> Option<&str> {
        self.members.get(name)?.as_str()
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.status.as_str(), self.title())?;
        self.detail()
            .map_or(Ok(()), |detail| write!(f, ": {detail}"))
    }
}

impl Serialize for Problem {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.members.serialize(serializer)
    }
}
