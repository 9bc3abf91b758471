//! The ways to offer a value, in the order in which they are tried.

use serde::de::value::{I64Deserializer, U64Deserializer};
use serde::de::{DeserializeSeed, Unexpected, Visitor};

use super::plan::{SlotId, current_offer};
use super::refusal::Kind;
use crate::core::urlencoded::de::Value;
use crate::core::urlencoded::error::Result;
use crate::core::urlencoded::json::Literal;
use crate::core::urlencoded::text::Scalar;
use crate::core::urlencoded::tree::Node;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Offer<'a> {
    Text(&'a str),
    Signed(i64),
    Unsigned(u64),
    Float(f64),
    Bool(bool),
    /// `None`, to an `Option`.
    Unit,
    Group(Source),
    /// A group whose names are given as numbers.
    Numbered(Source),
    List(Source),
    Omitted,
}

/// Where a group or list gets its content.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Sent,
    /// The JSON that the text holds.
    Json,
    Empty,
}

impl<'a> Offer<'a> {
    /// A blank starts as `None` and a bare name as `true`, since an `Option` would not refuse the
    /// other ways. An invalid value starts as `None` too, in case nothing reads it.
    pub(super) fn first(value: Value<'a>) -> Self {
        let source = match value.node {
            Node::Json(_) => Source::Json,
            _ => Source::Sent,
        };
        match value.unpacked().node {
            Node::Bare => Self::Bool(true),
            node if node.is_blank() && !value.reader.is_root(node) => Self::Unit,
            Node::Map(_) => Self::Group(source),
            Node::List(_) => Self::List(source),
            Node::Literal(Literal::Bool(value)) => Self::Bool(*value),
            Node::Literal(Literal::Unsigned(number)) => Self::Unsigned(*number),
            Node::Literal(Literal::Signed(number)) => Self::Signed(*number),
            Node::Literal(Literal::Float(number)) => Self::Float(*number),
            _ => value.unpacked().text().map_or(Self::Unit, Self::Text),
        }
    }

    pub(super) fn all(value: Value<'a>) -> Vec<Self> {
        let mut ways = vec![Self::first(value)];
        let is_blank = value.node.is_blank();
        ways.extend(is_blank.then_some(Self::Unit));
        match value.node {
            Node::Literal(literal) => {
                ways.extend(literal.whole_float().map(Self::Signed));
                return ways;
            }
            Node::Map(_) => ways.push(Self::Group(Source::Sent)),
            Node::List(_) => ways.push(Self::List(Source::Sent)),
            _ => {}
        }
        if let Ok(text) = value.text() {
            ways.push(Self::Text(text));
            ways.extend(Scalar(text).integer().map(Self::Signed));
            ways.extend(Scalar(text).integer().map(Self::Unsigned));
            // The field may be an `f32`, for which serde would make a larger number infinite.
            let fits_any_float = Scalar(text).finite::<f32>();
            ways.extend(fits_any_float.and(Scalar(text).finite()).map(Self::Float));
        }
        ways.extend(value.checkbox().map(Self::Bool));
        ways.extend((is_blank && !value.is_only_item).then_some(Self::Group(Source::Sent)));
        let readings = value.reader.readings(value.node);
        ways.extend(readings.iter().filter_map(|reading| match reading {
            Node::Text(time) => Some(Self::Text(time)),
            Node::Map(_) => Some(Self::Group(Source::Json)),
            _ => None,
        }));
        ways.extend(
            value
                .unpacked_list()
                .list()
                .map(|_| Self::List(Source::Sent)),
        );
        if matches!(readings, [Node::List(_)]) && !value.is_only_item {
            ways.push(Self::List(Source::Json));
        }
        ways
    }

    /// How it shows in a refusal of its type.
    pub(super) fn kind(self) -> Kind {
        match self {
            Self::Text(text) => Unexpected::Str(text).into(),
            Self::Signed(_) | Self::Unsigned(_) | Self::Float(_) => Kind::Number,
            Self::Bool(_) => Kind::Bool,
            Self::Unit | Self::Omitted => Kind::Unit,
            Self::Group(_) | Self::Numbered(_) => Kind::Group,
            Self::List(_) => Kind::List,
        }
    }
}

/// `deserialize_any`, for a value with a slot.
pub(in crate::core::urlencoded) fn visit<'a, V: Visitor<'a>>(
    value: Value<'a>,
    id: SlotId,
    visitor: V,
) -> Result<V::Value> {
    let from = |source| match source {
        Source::Json if let [node] = value.reader.readings(value.node) => Value { node, ..value },
        Source::Empty => Value {
            node: &Node::Absent,
            is_only_item: false,
            ..value
        },
        _ => value.unpacked_list(),
    };
    match current_offer(value, id) {
        Offer::Text(text) => visitor.visit_borrowed_str(text),
        Offer::Signed(number) => visitor.visit_i64(number),
        Offer::Unsigned(number) => visitor.visit_u64(number),
        Offer::Float(number) => visitor.visit_f64(number),
        Offer::Bool(value) => visitor.visit_bool(value),
        Offer::Unit | Offer::Omitted => visitor.visit_unit(),
        Offer::Group(source) | Offer::Numbered(source) => from(source).visit_entries(None, visitor),
        Offer::List(source) => from(source).visit_items(false, visitor),
    }
}

/// A name in an [`Offer::Numbered`].
pub(in crate::core::urlencoded) fn visit_numbered<'a, S: DeserializeSeed<'a>>(
    name: &'a str,
    seed: S,
) -> Result<S::Value> {
    match (name.parse(), name.parse()) {
        (Ok(number), _) => seed.deserialize(I64Deserializer::new(number)),
        (_, Ok(number)) => seed.deserialize(U64Deserializer::new(number)),
        _ => seed.deserialize(Scalar(name)),
    }
}
