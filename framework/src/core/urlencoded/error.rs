use std::borrow::Cow;
use std::fmt::{self, Write};

use http::StatusCode;
use serde::de::value::Error as PlainError;
use serde::de::{Expected, Unexpected};

use super::hidden::{self, Kind};
use super::input::Input;
use super::message::FormMessage;
use super::tree::{BYTES_PER_NODE, Invalid, bracket_steps};
use crate::Error;

pub(super) type Result<T> = std::result::Result<T, FormError>;

#[derive(Clone, Debug)]
pub(in crate::core) struct FormError(Box<Inner>);

#[derive(Clone, Debug, Default)]
struct Inner {
    /// Innermost first.
    path: Vec<Step>,
    /// The key as it was sent, which is shown in place of the path.
    sent_key: Option<String>,
    message: Cow<'static, str>,
    /// What the person at the form is told, if the message is only for developers.
    advice: Option<FormMessage>,
    /// The variants of the enum that has refused the value.
    variants: &'static [&'static str],
    is_malformed: bool,
    /// The field that is missing, as one more step at the end of the path. Each unticked box causes
    /// such an error, so it is kept cheap.
    missing: Option<&'static str>,
    /// Whether serde made it during a pass that `hidden` recorded.
    is_refusal: bool,
    /// Whether `hidden` chose it from the errors of several alternatives, by the values that were sent.
    is_chosen: bool,
    retry: Option<Retry>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Name(String),
    Index(usize),
}

/// As a form writes it, `rows[0][id]`, or else as JSON errors do, `rows[0].id`.
pub(super) fn spell(path: &[Step], has_dots: bool) -> String {
    let mut text = String::new();
    for (depth, step) in path.iter().enumerate() {
        let _ = match step {
            Step::Name(name) if depth == 0 => write!(text, "{name}"),
            Step::Name(name) if has_dots => write!(text, ".{name}"),
            Step::Name(name) => write!(text, "[{name}]"),
            Step::Index(index) => write!(text, "[{index}]"),
        };
    }
    text
}

/// How a node is reached from its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Key<'a> {
    Name(&'a str),
    Index(usize),
}

impl Key<'_> {
    /// Roughly what it costs to read it once, in nodes.
    pub(super) fn weight(self) -> usize {
        match self {
            Self::Name(name) => name.len() / BYTES_PER_NODE,
            Self::Index(_) => 0,
        }
    }
}

/// What a failed pass has learnt about the target type, which serde tells no other way.
#[derive(Clone, Debug)]
pub(super) enum Retry {
    /// This field has no default. It may be a checkbox or a list, which browsers leave out.
    Unsent(Owner, &'static str),
    /// The brackets in these names are part of the name.
    Names(Vec<String>),
    /// The type is a map that cannot take what is nested, so all brackets may be part of its keys.
    AllNames,
    /// A list is wanted at the error's path, where a group of fields was sent.
    List,
}

/// A struct or a variant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Owner {
    /// The type name of its visitor, which the variants of an enum share.
    pub(super) visitor: &'static str,
    pub(super) name: &'static str,
    pub(super) fields: &'static [&'static str],
}

impl Owner {
    /// By address, which is quick. If the compiler has copied one, it is only learnt about twice.
    pub(super) fn is(&self, other: &Self) -> bool {
        use std::ptr::eq;
        eq(self.visitor, other.visitor)
            && eq(self.name, other.name)
            && eq(self.fields, other.fields)
    }
}

impl FormError {
    #[cold]
    pub(super) fn new(message: impl Into<Cow<'static, str>>) -> Self {
        Self(Box::new(Inner {
            message: message.into(),
            ..Inner::default()
        }))
    }

    pub(super) fn required() -> Self {
        Self::new("is required").advising(FormMessage::REQUIRED)
    }

    pub(super) fn expected(what: impl fmt::Display, text: &str) -> Self {
        Self::new(format!("expected {what}, found {text:?}")).advising(FormMessage::INVALID)
    }

    pub(super) fn advising(mut self, advice: FormMessage) -> Self {
        self.0.advice = Some(advice);
        self
    }

    /// An app's own type words its error for the user. These libraries word theirs for developers.
    #[cold]
    pub(super) fn of_type(self, name: &str) -> Self {
        match name.split_once("::") {
            Some(("chrono" | "jiff" | "time" | "uuid", _)) => self.advising(FormMessage::INVALID),
            _ => self,
        }
    }

    pub(super) fn advice(&self) -> FormMessage {
        match &self.0.advice {
            _ if !self.0.variants.is_empty() => FormMessage::CHOICE,
            Some(advice) => advice.clone(),
            None => FormMessage::custom(self.0.message.clone()),
        }
    }

    pub(super) fn among(mut self, variants: &'static [&'static str]) -> Self {
        self.0.variants = variants;
        self
    }

    pub(super) fn variants(&self) -> &'static [&'static str] {
        self.0.variants
    }

    pub(in crate::core) fn is_malformed(&self) -> bool {
        self.0.is_malformed
    }

    /// An error about a key as it was sent.
    pub(super) fn about(
        key: &str,
        message: impl Into<Cow<'static, str>>,
        is_malformed: bool,
    ) -> Self {
        let mut error = Self::new(message);
        (error.0.sent_key, error.0.is_malformed) = (Some(key.to_owned()), is_malformed);
        error
    }

    #[cold]
    pub(super) fn inside(mut self, key: Key<'_>) -> Self {
        self.0.path.push(match key {
            Key::Name(name) => Step::Name(name.to_owned()),
            Key::Index(index) => Step::Index(index),
        });
        self
    }

    /// How many steps its path has.
    pub(super) fn depth(&self) -> usize {
        match self.0.sent_key {
            Some(_) => 1,
            None => self.0.path.len() + usize::from(self.0.missing.is_some()),
        }
    }

    /// The field that is missing from the very struct that has returned this.
    pub(super) fn missing(&self) -> Option<&'static str> {
        self.0.missing.filter(|_| self.depth() == 1)
    }

    pub(super) fn is_refusal(&self) -> bool {
        self.0.is_refusal
    }

    pub(super) fn chosen_among(mut self, refusals: usize) -> Self {
        self.0.is_chosen = refusals > 1;
        self
    }

    pub(super) fn is_chosen(&self) -> bool {
        self.0.is_chosen
    }

    pub(super) fn with_retry(mut self, retry: Retry) -> Self {
        self.0.retry = Some(retry);
        self
    }

    pub(super) fn retry(&self) -> Option<&Retry> {
        self.0.retry.as_ref()
    }

    /// The path as a form writes it: `rows[0][id]`.
    pub(super) fn key(&self) -> String {
        self.field(false)
    }

    pub(super) fn field(&self, has_dots: bool) -> String {
        let key = self.0.sent_key.clone();
        key.unwrap_or_else(|| spell(&self.path(), has_dots))
    }

    fn path(&self) -> Vec<Step> {
        let missing = self.0.missing.map(|field| Step::Name(field.to_owned()));
        self.0.path.iter().rev().cloned().chain(missing).collect()
    }

    /// The way to the value in the tree, which takes a nested name such as `page[size]` apart.
    pub(super) fn path_in_tree(&self) -> Vec<Step> {
        let mut path = Vec::new();
        for step in self.path() {
            match &step {
                Step::Name(name) if !path.is_empty() && name.ends_with(']') => {
                    let names = bracket_steps(name).into_iter().filter(|it| !it.is_empty());
                    path.extend(names.map(|name| Step::Name(name.to_owned())));
                }
                _ => path.push(step),
            }
        }
        path
    }

    /// The error for this fault alone.
    pub(in crate::core) fn into_error(self, input: Input<'_>) -> Error {
        let status = if self.0.is_malformed {
            StatusCode::BAD_REQUEST
        } else {
            input.status()
        };
        let error = Error::new(status, self.summary(input));
        match self.depth() {
            0 => error,
            _ => error.with_field(self.field(input.is_json()), self.0.message),
        }
    }

    /// For the developer of the client.
    pub(super) fn summary(&self, input: Input<'_>) -> String {
        let (noun, message) = (input.noun(), &self.0.message);
        match self.depth() {
            0 => format!("{noun}s: {message}"),
            _ => format!("{noun} `{}`: {message}", self.field(input.is_json())),
        }
    }

    /// serde may swallow an error, so each is recorded as it is made.
    fn recorded(mut self, kind: Kind, words: &dyn fmt::Display) -> Self {
        self.0.is_refusal = hidden::record(kind, words, self.0.variants);
        self
    }
}

impl From<&Invalid> for FormError {
    fn from(invalid: &Invalid) -> Self {
        let mut error = match &invalid.key {
            Some(key) => Self::about(key, invalid.reason.clone(), false),
            None => Self::new(invalid.reason.clone()),
        };
        error.0.is_malformed = invalid.is_malformed;
        error.0.advice.clone_from(&invalid.advice);
        error
    }
}

impl serde::de::Error for FormError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(message.to_string()).recorded(Kind::Other, &message)
    }

    fn missing_field(field: &'static str) -> Self {
        let mut error = Self::required();
        error.0.missing = Some(field);
        error.recorded(Kind::Missing(field), &field)
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        // Quoting is slow, and a text may be refused in many passes.
        let shown = match found {
            Unexpected::Str(text) if text.len() > BYTES_PER_NODE => {
                Unexpected::Other("a long text")
            }
            other => other,
        };
        let error = Self::new(format!("expected {expected}, found {shown}"));
        let error = error.advising(FormMessage::INVALID);
        error.recorded(found.into(), &expected)
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::custom(PlainError::invalid_value(found, expected)).advising(FormMessage::INVALID)
    }

    fn unknown_variant(found: &str, variants: &'static [&'static str]) -> Self {
        let message = PlainError::unknown_variant(found, variants);
        let error = Self::new(message.to_string()).among(variants);
        error.recorded(Kind::Other, &message)
    }
}

impl fmt::Display for FormError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for FormError {}
