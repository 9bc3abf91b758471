use std::fmt::Display;
use std::marker::PhantomData;

use bytes::Bytes;
use serde::Serialize;

use crate::{Error, Result};

/// The names of the events that a typed stream has beside its values.
pub(super) const ERROR: &str = "error";
pub(super) const GAP: &str = "gap";
pub(super) const SUBSCRIBED: &str = "subscribed";

/// The data of an event whose name says it all.
pub(super) const NO_DATA: &str = "{}";

/// One server-sent event.
///
/// No text can forge a field or another event.
///
/// ```
/// use linkroute::sse::Event;
///
/// let event = Event::new("two\nlines").event("note").id(7);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Event<T = Untyped> {
    /// The text, or why a value could not be serialized.
    data: Result<String, String>,
    name: Option<String>,
    id: Option<String>,
    kind: PhantomData<fn() -> T>,
}

/// The default type of an [`Sse`](super::Sse) and its events, whose data is any text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Untyped {}

impl Event {
    /// An event with this data. It arrives intact, except that each kind of line break becomes
    /// `\n`: the format cannot carry `\r`.
    pub fn new(data: impl Into<String>) -> Self {
        Self::of(Ok(data.into()))
    }

    /// An event whose data is `value` as JSON.
    ///
    /// # Errors
    ///
    /// A 500 if it cannot be serialized.
    pub fn json(value: impl Serialize) -> Result<Self> {
        Ok(Self::new(serde_json::to_string(&value)?))
    }
}

impl<T> Event<T> {
    /// An event for an [`Sse<T>`](super::Sse::typed), whose data is `value` as JSON. If that cannot
    /// be serialized, the stream fails at this event.
    pub fn typed(value: &T) -> Self
    where
        T: Serialize,
    {
        Self::of(serde_json::to_string(value).map_err(|cause| cause.to_string()))
    }

    /// Tells the client that it has missed events. Its name is `gap`, and its data `{}`.
    pub fn gap() -> Self {
        Self::of(Ok(NO_DATA.into())).event(GAP)
    }

    /// Opens a subscription, so that the client has an id before the first message.
    #[cfg(feature = "topics")]
    pub(in crate::batteries) fn subscribed() -> Self {
        Self::of(Ok(NO_DATA.into())).event(SUBSCRIBED)
    }

    fn of(data: Result<String, String>) -> Self {
        Self {
            data,
            name: None,
            id: None,
            kind: PhantomData,
        }
    }

    /// Sets the type that the browser's `addEventListener` names, by default `message`. A line
    /// break or NUL in it becomes a space.
    pub fn event(mut self, name: impl Display) -> Self {
        self.name = Some(one_line(name));
        self
    }

    /// Sets the id that the browser sends as [`LastEventId`](super::LastEventId) when it
    /// reconnects. A line break or NUL in it becomes a space.
    pub fn id(mut self, id: impl Display) -> Self {
        self.id = Some(one_line(id));
        self
    }

    pub(in crate::batteries) fn encode(&self) -> Result<Bytes> {
        let data = self.data.as_ref();
        let data = data.map_err(|cause| Error::internal(cause.clone()))?;
        let name = self.name.iter().map(|name| ("event", &**name));
        let id = self.id.iter().map(|id| ("id", &**id));
        let lines = data.split("\r\n").flat_map(|line| line.split(['\r', '\n']));
        let mut text = String::with_capacity(data.len() + 32);
        for (field, value) in name.chain(id).chain(lines.map(|line| ("data", line))) {
            // The client removes one space, so a value's own leading space needs this one.
            text.extend([field, ": ", value, "\n"]);
        }
        text.push('\n');
        Ok(text.into())
    }
}

fn one_line(text: impl Display) -> String {
    text.to_string().replace(['\r', '\n', '\0'], " ")
}

impl From<String> for Event {
    fn from(data: String) -> Self {
        Self::new(data)
    }
}

impl From<&str> for Event {
    fn from(data: &str) -> Self {
        Self::new(data)
    }
}

impl<T: Serialize> From<T> for Event<T> {
    fn from(value: T) -> Self {
        Self::typed(&value)
    }
}
