//! What the person at a form is told.

use std::borrow::Cow;
use std::fmt;

/// Gives a message in the running request's language, or `None` to leave it in English.
///
/// A middleware [attaches](crate::Description::attach) one to its description, as `Translations` does.
#[derive(Clone, Copy, Debug)]
pub struct FormTranslator(pub fn(&FormMessage) -> Option<String>);

/// What is wrong with a field, as a phrase that can follow its label. `Display` gives the English.
///
/// ```
/// use linkroute::extend::FormMessage;
///
/// assert_eq!(FormMessage::TOO_SMALL.with("limit", 18).to_string(), "must be at least 18");
/// assert_eq!(FormMessage::custom("is taken").id(), None);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FormMessage {
    id: Option<&'static str>,
    english: Cow<'static, str>,
    variables: Vec<(&'static str, String)>,
}

macro_rules! messages {
    ($($name:ident $id:literal $english:literal,)*) => {
        $(
            #[doc = concat!("`", $id, "`: ", $english)]
            pub const $name: Self = Self {
                id: Some($id),
                english: Cow::Borrowed($english),
                variables: Vec::new(),
            };
        )*

        /// Each message that has an id.
        pub const ALL: &[Self] = &[$(Self::$name),*];
    };
}

impl FormMessage {
    messages! {
        REQUIRED "required" "is required",
        INVALID "invalid" "is not valid",
        NUMBER "number" "must be a number",
        WHOLE_NUMBER "whole-number" "must be a whole number",
        CHOICE "choice" "is not one of the choices",
        TOO_SMALL "too-small" "must be at least {limit}",
        TOO_LARGE "too-large" "must be at most {limit}",
        TOO_SHORT "too-short" "is too short (the minimum is {limit})",
        TOO_LONG "too-long" "is too long (the maximum is {limit})",
        EMAIL "email" "is not a valid email address",
        URL "url" "is not a valid URL",
        MISMATCH "mismatch" "does not match {field}",
        CONTAINS "contains" "must contain {text}",
        PREFIX "prefix" "must start with {text}",
        SUFFIX "suffix" "must end in {text}",
        ASCII "ascii" "may have only ASCII characters",
        ALPHANUMERIC "alphanumeric" "may have only letters and digits",
        FILE_TYPE "file-type" "must end in {extensions}, which {file} does not",
        FILE_SIZE "file-size" "cannot take {file}, which is larger than the limit of {limit}",
        FILE_COUNT "file-count" "is past the limit of {limit} file(s)",
    }

    /// A message in the app's own words.
    pub fn custom(text: impl Into<Cow<'static, str>>) -> Self {
        Self {
            id: None,
            english: text.into(),
            variables: Vec::new(),
        }
    }

    /// Sets a variable.
    #[must_use]
    pub fn with(mut self, name: &'static str, value: impl fmt::Display) -> Self {
        self.variables.push((name, value.to_string()));
        self
    }

    /// Its name for translators. A custom message has none.
    #[must_use]
    pub fn id(&self) -> Option<&'static str> {
        self.id
    }

    /// The names of its variables, each with its value if that has been set.
    pub fn variables(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        let names = self.pieces().skip(1).step_by(2);
        names.map(|name| (name, self.variable(name)))
    }

    pub(super) fn variable(&self, name: &str) -> Option<&str> {
        let found = self.variables.iter().find(|(known, _)| *known == name);
        found.map(|(_, value)| &**value)
    }

    pub(in crate::core) fn translated(&self, translator: Option<FormTranslator>) -> String {
        let text = translator.and_then(|FormTranslator(translate)| translate(self));
        text.unwrap_or_else(|| self.to_string())
    }

    /// Text and the names of variables, by turns.
    fn pieces(&self) -> impl Iterator<Item = &str> {
        let is_brace = |c| self.id.is_some() && matches!(c, '{' | '}');
        self.english.split(is_brace)
    }
}

impl fmt::Display for FormMessage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pieces = self.pieces().zip([false, true].into_iter().cycle());
        pieces.try_for_each(|(piece, is_name)| {
            f.write_str(self.variable(piece).filter(|_| is_name).unwrap_or(piece))
        })
    }
}
