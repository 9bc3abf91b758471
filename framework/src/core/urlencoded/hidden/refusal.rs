//! The errors that serde makes during a pass, whether it returns them or not.

use std::cell::RefCell;

use serde::de::{Deserializer, Unexpected, Visitor};

use super::plan::SlotId;
use crate::core::urlencoded::error::{FormError, Result};

thread_local! {
    /// serde makes an error from nothing but its type, so the error can reach no other place.
    static REFUSALS: RefCell<Option<Vec<Refusal>>> = const { RefCell::new(None) };
}

#[derive(Clone, PartialEq)]
pub(super) struct Refusal {
    pub(super) kind: Kind,
    /// The type's own words, which are shown to the client and compared only with each other.
    pub(super) words: String,
    pub(super) variants: &'static [&'static str],
}

/// What was refused: a value of the wrong type, a missing field, or something else.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::core::urlencoded) enum Kind {
    /// serde buffers borrowed text without copying it, so the address tells which value it is.
    Text(usize),
    Number,
    Bool,
    Unit,
    List,
    Group,
    Marker,
    Missing(&'static str),
    /// The content of a value, such as a date, or an enum that has no variant left.
    Other,
}

impl From<Unexpected<'_>> for Kind {
    fn from(found: Unexpected<'_>) -> Self {
        match found {
            Unexpected::Str(text) => Self::Text(text.as_ptr().addr()),
            Unexpected::Signed(_) | Unexpected::Unsigned(_) | Unexpected::Float(_) => Self::Number,
            Unexpected::Bool(_) => Self::Bool,
            Unexpected::Unit => Self::Unit,
            Unexpected::Seq => Self::List,
            Unexpected::Map => Self::Group,
            Unexpected::NewtypeStruct => Self::Marker,
            _ => Self::Other,
        }
    }
}

/// Notes a refusal if a pass is being recorded, and returns whether one is.
pub(in crate::core::urlencoded) fn record(
    kind: Kind,
    words: &dyn std::fmt::Display,
    variants: &'static [&'static str],
) -> bool {
    let is_recording = REFUSALS.with_borrow(Option::is_some);
    if is_recording {
        let words = words.to_string();
        let refusal = Refusal {
            kind,
            words,
            variants,
        };
        REFUSALS.with_borrow_mut(|all| all.get_or_insert_default().push(refusal));
    }
    is_recording
}

pub(super) fn recording<T>(read: impl FnOnce() -> T) -> (T, Vec<Refusal>) {
    let _outer = Restore(REFUSALS.replace(Some(Vec::new())));
    (read(), REFUSALS.take().unwrap_or_default())
}

pub(in crate::core::urlencoded) fn unrecorded<T>(read: impl FnOnce() -> T) -> T {
    let _outer = Restore(REFUSALS.take());
    read()
}

/// Puts the outer record back, even after a panic.
struct Restore(Option<Vec<Refusal>>);

impl Drop for Restore {
    fn drop(&mut self) {
        REFUSALS.set(self.0.take());
    }
}

#[derive(Default)]
pub(super) struct Pass {
    /// All but the last were swallowed. So was the last, unless there is an error.
    pub(super) refusals: Vec<Refusal>,
    pub(super) error: Option<FormError>,
    /// The values that serde buffered, and the groups and lists that it went through.
    pub(super) slots: Vec<SlotId>,
    pub(super) families: Vec<usize>,
}

impl Pass {
    pub(super) fn is_fatal(&self, index: usize) -> bool {
        self.error.is_some() && index + 1 == self.refusals.len()
    }

    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.refusals == other.refusals
    }

    pub(super) fn words(&self) -> Vec<String> {
        self.refusals.iter().map(|it| it.words.clone()).collect()
    }

    /// The refusals that a marker has caused.
    pub(super) fn markers(&self) -> Vec<usize> {
        let all = 0..self.refusals.len();
        all.filter(|&it| self.refusals[it].kind == Kind::Marker)
            .collect()
    }

    /// The first refusal of `trial` that this pass does not have in that place.
    pub(super) fn departure(&self, trial: &Self) -> Option<usize> {
        (0..trial.refusals.len()).find(|&it| self.refusals.get(it) != trial.refusals.get(it))
    }

    /// Whether `trial` has this refusal too, as far from the start or else from the end.
    pub(super) fn recurs_in(&self, trial: &Self, index: usize, from_the_end: bool) -> bool {
        let shifted = (trial.refusals.len() + index).wrapping_sub(self.refusals.len());
        trial
            .refusals
            .get(if from_the_end { shifted } else { index })
            == self.refusals.get(index)
    }

    /// Whether `trial` ends as this pass does, with no more alternatives failing.
    pub(super) fn is_no_better_than(&self, trial: &Self) -> bool {
        trial.refusals.len() <= self.refusals.len()
            && trial.error.is_some() == self.error.is_some()
            && (self.error.is_none() || trial.refusals.last() == self.refusals.last())
    }
}

/// A value that every type refuses, and that no input causes: more nested newtypes than a type has.
pub(in crate::core::urlencoded) struct Marker(u8);

impl Marker {
    pub(in crate::core::urlencoded) const NEW: Self = Self(8);
}

impl<'a> Deserializer<'a> for Marker {
    type Error = FormError;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        match self.0.checked_sub(1) {
            Some(layers) => visitor.visit_newtype_struct(Self(layers)),
            None => visitor.visit_unit(),
        }
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}
