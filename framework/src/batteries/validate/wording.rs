//! garde's rules, in words for the person at a form.
//!
//! garde's report holds only text. So a rule writes its message's id and variable there, each after a
//! NUL, and the message is made from those afterwards.

use std::borrow::Cow;
use std::fmt::Display;

use garde::i18n::{I18n, InvalidCreditCard, InvalidEmail, InvalidPhoneNumber, InvalidUrl, IpKind};

use crate::extend::FormMessage;

pub(super) struct ForPeople;

macro_rules! rules {
    ($($rule:ident($($ignored:ty)? $(; $variable:ident: $type:ty)?) $message:ident,)*) => {$(
        fn $rule(&self $(, _: $ignored)? $(, $variable: $type)?) -> Cow<'static, str> {
            let id = FormMessage::$message.id().unwrap_or_default();
            let variable = String::new() $(+ &$variable.to_string())?;
            format!("\0{id}\0{variable}").into()
        }
    )*};
}

impl I18n for ForPeople {
    rules! {
        required_not_set() REQUIRED,
        length_lower_than(; limit: usize) TOO_SHORT,
        length_greater_than(; limit: usize) TOO_LONG,
        range_lower_than(; limit: &dyn Display) TOO_SMALL,
        range_greater_than(; limit: &dyn Display) TOO_LARGE,
        matches_field_mismatch(; field: &dyn Display) MISMATCH,
        contains_missing(; text: &dyn Display) CONTAINS,
        prefix_missing(; text: &dyn Display) PREFIX,
        suffix_missing(; text: &dyn Display) SUFFIX,
        ascii_invalid() ASCII,
        alphanumeric_invalid() ALPHANUMERIC,
        email_invalid(InvalidEmail) EMAIL,
        url_invalid(InvalidUrl) URL,
        pattern_no_match(&dyn Display) INVALID,
        credit_card_invalid(InvalidCreditCard) INVALID,
        phone_number_invalid(InvalidPhoneNumber) INVALID,
        ip_invalid(IpKind) INVALID,
    }
}

/// The message for a text in a report. That of a custom rule stays as it is.
pub(super) fn message(text: &str) -> FormMessage {
    let known = || {
        let (id, value) = text.strip_prefix('\0')?.split_once('\0')?;
        let message = FormMessage::ALL.iter().find(|it| it.id() == Some(id))?;
        let names = message.variables();
        Some(names.fold(message.clone(), |message, (name, _)| {
            message.with(name, value)
        }))
    };
    known().unwrap_or_else(|| FormMessage::custom(text.to_owned()))
}
