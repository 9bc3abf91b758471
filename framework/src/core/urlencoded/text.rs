//! One text, as a number, a `bool` or a name.

use std::fmt::Display;
use std::str::FromStr;

use serde::de::value::BorrowedStrDeserializer;
use serde::de::{Deserializer, Visitor};

use super::error::{FormError, Result};
use super::message::FormMessage;

#[derive(Clone, Copy)]
pub(super) struct Scalar<'a>(pub(super) &'a str);

impl Scalar<'_> {
    pub(super) fn checkbox(self) -> Result<bool> {
        let is_one_of =
            |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(self.0));
        if is_one_of(["true", "on", "1", "yes"]) {
            Ok(true)
        } else if is_one_of(["false", "off", "0", "no"]) {
            Ok(false)
        } else {
            Err(FormError::expected("true or false", self.0))
        }
    }

    #[inline]
    pub(super) fn integer<N: FromStr>(self) -> Option<N> {
        let number = self.0.parse().ok();
        number.or_else(|| self.tidied().parse().ok())
    }

    /// A pasted number may have spaces around it. A number input lets `4.0` pass for a whole number,
    /// and so does JSON Schema.
    #[cold]
    fn tidied(&self) -> &str {
        let text = self.0.trim();
        let short = text.trim_end_matches('0');
        let whole = short.strip_suffix('.').filter(|_| short != text);
        whole.unwrap_or(text)
    }

    /// `NaN` and `inf` parse, and would then slip through every range check.
    pub(super) fn finite<F: FromStr + Copy + Into<f64>>(self) -> Result<F> {
        let number = self.0.parse::<F>().or_else(|_| self.0.trim().parse()).ok();
        let number = number.filter(|&number| number.into().is_finite());
        number.ok_or_else(|| FormError::expected("a number", self.0).advising(FormMessage::NUMBER))
    }

    #[cold]
    pub(super) fn out_of_range(self, min: &dyn Display, max: &dyn Display) -> FormError {
        let advice = match self.integer::<i128>() {
            Some(..0) => FormMessage::TOO_SMALL.with("limit", min),
            Some(_) => FormMessage::TOO_LARGE.with("limit", max),
            None => FormMessage::WHOLE_NUMBER,
        };
        FormError::expected(format_args!("a whole number from {min} to {max}"), self.0)
            .advising(advice)
    }
}

macro_rules! integers {
    ($($method:ident $visit:ident $number:ty,)*) => {$(
        #[inline]
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
            match self.integer() {
                Some(number) => visitor.$visit(number),
                None => Err(self.out_of_range(&<$number>::MIN, &<$number>::MAX)),
            }
        }
    )*};
}

impl<'a> Deserializer<'a> for Scalar<'a> {
    type Error = FormError;

    integers! {
        deserialize_u8 visit_u8 u8, deserialize_u16 visit_u16 u16, deserialize_u32 visit_u32 u32,
        deserialize_u64 visit_u64 u64, deserialize_u128 visit_u128 u128,
        deserialize_i8 visit_i8 i8, deserialize_i16 visit_i16 i16, deserialize_i32 visit_i32 i32,
        deserialize_i64 visit_i64 i64, deserialize_i128 visit_i128 i128,
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct
        identifier ignored_any
    }

    #[inline]
    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_borrowed_str(self.0)
    }

    fn deserialize_f32<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_f32(self.finite()?)
    }

    fn deserialize_f64<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_f64(self.finite()?)
    }

    fn deserialize_bool<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bool(self.checkbox()?)
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_enum(BorrowedStrDeserializer::new(self.0))
    }
}
