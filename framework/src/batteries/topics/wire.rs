//! What instances send each other: a line of JSON that says what it is, and then any message.

use serde_json::Value;

use super::registry::Address;

const VERSION: u64 = 1;

pub(super) enum Packet<'a> {
    Message(Address, &'a str),
    /// An instance checks that it hears what it sends. With `gap`, its messages may have been lost.
    Probe {
        id: String,
        gap: bool,
    },
}

pub(super) fn message((kind, topic): &Address, json: &str) -> String {
    let (kind, topic) = (Value::from(&**kind), Value::from(&**topic));
    format!("{{\"version\":{VERSION},\"kind\":{kind},\"topic\":{topic}}}\n{json}")
}

pub(super) fn probe(id: &str, gap: bool) -> String {
    format!(r#"{{"version":{VERSION},"probe":"{id}","gap":{gap}}}"#)
}

pub(super) fn parse(text: &str) -> Option<Packet<'_>> {
    let (head, json) = text.split_once('\n').unwrap_or((text, ""));
    let head: Value = serde_json::from_str(head).ok()?;
    let member = |name| head[name].as_str().map(str::to_owned);
    if head["version"] != VERSION {
        return None;
    }
    if let Some(id) = member("probe") {
        let gap = head["gap"] == true;
        return Some(Packet::Probe { id, gap });
    }
    Some(Packet::Message((member("kind")?, member("topic")?), json))
}
