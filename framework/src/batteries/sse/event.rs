use std::fmt::Display;

use bytes::Bytes;
use serde::Serialize;

use crate::Result;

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
pub struct Event {
    data: String,
    name: Option<String>,
    id: Option<String>,
}

impl Event {
    /// An event with this data. It arrives intact, except that each kind of line break becomes
    /// `\n`: the format cannot carry `\r`.
    pub fn new(data: impl Into<String>) -> Self {
        Self {
            data: data.into(),
            name: None,
            id: None,
        }
    }

    /// An event whose data is `value` as JSON.
    ///
    /// # Errors
    ///
    /// A 500 if it cannot be serialized.
    pub fn json(value: impl Serialize) -> Result<Self> {
        Ok(Self::new(serde_json::to_string(&value)?))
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

    pub(super) fn encode(&self) -> Bytes {
        let name = self.name.iter().map(|name| ("event", &**name));
        let id = self.id.iter().map(|id| ("id", &**id));
        let lines = self.data.split("\r\n");
        let data = lines.flat_map(|line| line.split(['\r', '\n']));
        let mut text = String::with_capacity(self.data.len() + 32);
        for (field, value) in name.chain(id).chain(data.map(|line| ("data", line))) {
            // The client removes one space, so a value's own leading space needs this one.
            text.extend([field, ": ", value, "\n"]);
        }
        text.push('\n');
        text.into()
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
