//! What the user has entered, to be shown again.

use std::collections::HashSet;

use serde_json::Value;

use super::paths::walk;
use crate::core::urlencoded::input::{FormValue, Input};
use crate::core::urlencoded::json::{self, Literal};
use crate::core::urlencoded::text::Scalar;
use crate::core::urlencoded::tree::Node;

/// A name that has one of these in it, or one of the words as a whole, is that of a secret.
const SECRET_PARTS: [&str; 3] = ["passw", "passphrase", "passcode"];
const SECRET_WORDS: [&str; 8] = ["pass", "pwd", "secret", "pin", "otp", "totp", "cvv", "cvc"];

/// Beside a secret, an input of this name is where it is typed again, perhaps with a slip.
const REPETITIONS: [&str; 2] = ["confirm", "confirmation"];

/// A shorter value may equal a secret by chance, as a postcode may a PIN.
const MIN_COPY: usize = 8;

/// A text or a list of texts, by the name of its input.
pub(in crate::core) type Values = serde_json::Map<String, Value>;

/// The inputs of a form that shows this JSON.
pub(in crate::core) fn values_of(json: &Value) -> Values {
    collect(Input::Json(json), &json::form(json), &HashSet::new())
}

/// The names in `lists` get a list even for one value, in which a template can search for a choice.
pub(super) fn collect(input: Input<'_>, root: &Node<'_>, lists: &HashSet<String>) -> Values {
    let mut tickets = HashSet::new();
    if let Input::Fields(fields) = input {
        tickets.extend(fields.iter().filter_map(|(_, value)| match value {
            FormValue::Ticket(ticket) => Some(*ticket),
            _ => None,
        }));
    }
    let shown = |node: &Node<'_>| text(node).filter(|text| !tickets.contains(&**text));
    // A box such as `pin_to_top` would otherwise come back unticked, and be saved that way.
    let is_tick = |node: &Node<'_>| text(node).is_some_and(|text| Scalar(&text).checkbox().is_ok());
    let mut secrets = HashSet::new();
    walk(root, "", &mut |name, node| {
        secrets.extend(text(node).filter(|_| is_secret(name) && !is_tick(node)));
    });
    let repeats_secret = |name: &str, node: &Node<'_>| {
        let is_copy = |text: String| text.len() >= MIN_COPY && secrets.contains(&text);
        let own = name
            .trim_end_matches(']')
            .rsplit('[')
            .next()
            .unwrap_or(name);
        !secrets.is_empty() && (REPETITIONS.contains(&own) || text(node).is_some_and(is_copy))
    };
    let mut values = Values::new();
    walk(root, "", &mut |name, node| {
        let value = match node {
            _ if (is_secret(name) || repeats_secret(name, node)) && !is_tick(node) => None,
            Node::List(items) => {
                let texts: Vec<_> = items.iter().filter_map(shown).collect();
                (!texts.is_empty()).then(|| texts.into())
            }
            _ if lists.contains(name) => shown(node).map(|text| vec![text].into()),
            _ => shown(node).map(Value::from),
        };
        values.extend(value.map(|value| (name.to_owned(), value)));
    });
    values
}

/// `false` is left out, as a browser leaves out a box that is not ticked.
fn text(node: &Node<'_>) -> Option<String> {
    Some(match node {
        Node::Text(text) => text.to_string(),
        Node::Bare => String::new(),
        Node::Literal(Literal::String(text)) => text.to_string(),
        Node::Literal(Literal::Bool(true)) => true.to_string(),
        Node::Literal(Literal::Unsigned(number)) => number.to_string(),
        Node::Literal(Literal::Signed(number)) => number.to_string(),
        Node::Literal(Literal::Float(number)) => number.to_string(),
        _ => return None,
    })
}

fn is_secret(name: &str) -> bool {
    let (mut spaced, mut is_after_lower) = (String::new(), false);
    for c in name.chars() {
        spaced.extend((is_after_lower && c.is_uppercase()).then_some(' '));
        spaced.push(c.to_ascii_lowercase());
        is_after_lower = c.is_lowercase();
    }
    let mut words = spaced.split(|c: char| !c.is_alphabetic());
    let joined = name.to_ascii_lowercase();
    SECRET_PARTS.iter().any(|part| joined.contains(part))
        || words.any(|word| SECRET_WORDS.contains(&word))
}
