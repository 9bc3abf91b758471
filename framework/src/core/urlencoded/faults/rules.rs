//! The rules that a value breaks, as a validator reports them.

use crate::core::urlencoded::message::FormMessage;

/// A rule that a value breaks, for [`FromRequest::from_form`](crate::FromRequest::from_form).
///
/// ```
/// use linkroute::extend::{BrokenRule, FormMessage};
///
/// // The input `lines[0][count]`.
/// let rule = BrokenRule::new(FormMessage::REQUIRED).name("lines").item(0).name("count");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct BrokenRule {
    pub(super) path: Vec<RuleStep>,
    pub(super) message: FormMessage,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum RuleStep {
    Name(String),
    Field(String),
    Item(usize),
}

impl BrokenRule {
    /// A rule of the whole value. The other methods lead to a part of it.
    pub fn new(message: FormMessage) -> Self {
        let path = Vec::new();
        Self { path, message }
    }

    /// Goes into the field or entry that is sent under this name.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.path.push(RuleStep::Name(name.into()));
        self
    }

    /// Goes into a field that is known only by its Rust name. It may be flattened, or sent in another case.
    pub fn field(mut self, name: impl Into<String>) -> Self {
        self.path.push(RuleStep::Field(name.into()));
        self
    }

    /// Goes into the item at this position of a list.
    pub fn item(mut self, position: usize) -> Self {
        self.path.push(RuleStep::Item(position));
        self
    }
}
