//! JSON, as nodes of the tree.

use serde::de::Visitor;
use serde_json::Value;

use super::error::Result;
use super::tree::{
    Entry, Invalid, MAX_DEPTH, MAX_KEYS, MAX_VALUES, Node, TOO_MANY_KEYS, TOO_MANY_VALUES,
};

#[derive(Debug)]
pub(super) enum Literal {
    Null,
    Bool(bool),
    Unsigned(u64),
    Signed(i64),
    Float(f64),
    String(Box<str>),
}

impl Literal {
    /// The value of `4.0`, which JSON Schema counts as an integer. A larger float may be rounded.
    #[expect(clippy::cast_possible_truncation, reason = "it is whole and in range")]
    pub(super) fn whole_float(&self) -> Option<i64> {
        match *self {
            Self::Float(value) if value.fract() == 0.0 && value.abs() < 2_f64.powi(53) => {
                Some(value as i64)
            }
            _ => None,
        }
    }

    pub(super) fn visit<'a, V: Visitor<'a>>(&'a self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Null => visitor.visit_none(),
            Self::Bool(value) => visitor.visit_bool(*value),
            Self::Unsigned(value) => visitor.visit_u64(*value),
            Self::Signed(value) => visitor.visit_i64(*value),
            Self::Float(value) => visitor.visit_f64(*value),
            Self::String(value) => visitor.visit_borrowed_str(value),
        }
    }
}

/// Adds the values in `json` to `values`, and fails past a limit.
pub(super) fn count(json: &Value, values: &mut usize) -> std::result::Result<(), Invalid> {
    count_from(json, 0, values).map_err(|reason| Invalid {
        key: None,
        reason: reason.to_owned(),
        advice: None,
        is_malformed: true,
    })
}

fn count_from(
    json: &Value,
    depth: usize,
    values: &mut usize,
) -> std::result::Result<(), &'static str> {
    let (items, members) = (json.as_array(), json.as_object());
    if members.is_some_and(|members| members.len() > MAX_KEYS) {
        return Err(TOO_MANY_KEYS);
    }
    let members = members.into_iter().flat_map(serde_json::Map::values);
    let mut children = items.into_iter().flatten().chain(members).peekable();
    // JSON may nest more deeply than brackets do, but then each level counts.
    *values += usize::from(children.peek().is_none() || depth > MAX_DEPTH);
    if *values > MAX_VALUES {
        return Err(TOO_MANY_VALUES);
    }
    children.try_for_each(|child| count_from(child, depth + 1, values))
}

/// JSON whose strings are what the user typed into a form.
pub(super) fn form(value: &Value) -> Node<'_> {
    to_node(value, &|text| Node::Text(text.into()), &|key| key.into())
}

/// JSON that means what it says: `""` is no blank, and `"1"` no number.
pub(super) fn exact(value: &Value) -> Node<'static> {
    let string = |text: &str| Node::Literal(Literal::String(text.into()));
    to_node(value, &string, &|key| key.to_owned().into())
}

/// An object or array stays text for now, since a `String` may want it as it is.
pub(super) fn declared(text: &str) -> Node<'_> {
    if text.trim_start().starts_with(['{', '[']) {
        return Node::Json(text);
    }
    match serde_json::from_str(text) {
        Ok(value @ (Value::Null | Value::String(_))) => exact(&value),
        _ => Node::Text(text.into()),
    }
}

fn to_node<'v, 'n>(
    value: &'v Value,
    string: &dyn Fn(&'v str) -> Node<'n>,
    name: &dyn Fn(&'v str) -> std::borrow::Cow<'n, str>,
) -> Node<'n> {
    let convert = |value| to_node(value, string, name);
    match value {
        Value::Null => Node::Literal(Literal::Null),
        Value::Bool(value) => Node::Literal(Literal::Bool(*value)),
        Value::Number(number) => {
            let literal = number.as_u64().map(Literal::Unsigned);
            let literal = literal.or(number.as_i64().map(Literal::Signed));
            let literal = literal.or(number.as_f64().map(Literal::Float));
            literal.map_or_else(|| Node::Text(number.to_string().into()), Node::Literal)
        }
        Value::String(text) => string(text),
        Value::Array(items) => Node::List(items.iter().map(convert).collect()),
        Value::Object(members) => {
            let entries = members
                .iter()
                .map(|(key, value)| (name(key), convert(value)));
            Node::Map(entries.collect::<Vec<Entry<'n>>>().into())
        }
    }
}
