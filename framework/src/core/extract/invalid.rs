//! A form's values and errors, as a template needs them.

use std::collections::BTreeMap;
use std::fmt;

use http::StatusCode;
use serde::ser::{Serialize, SerializeStruct, Serializer};

use crate::core::urlencoded::{Fault, Findings, FormMessage, FormTranslator, Values, values_of};
use crate::{Error, RequestContext, Result};

/// What the user entered into a form, and all that is wrong with it.
///
/// It serializes as `{"values": {"title": "x"}, "errors": {"priority": ["is required"]}}`. Both maps go by
/// the input's name, such as `address[city]`, without a final `[]`. A value is a text, or a list for
/// a repeated name or a field that takes a list. Errors of the form as a whole are under `""`.
///
/// The values have no files and no secrets. A secret is an input whose name contains `passw`,
/// `passphrase` or `passcode`, or has the word `pass`, `pwd`, `secret`, `pin`, `otp`, `totp`, `cvv` or `cvc`.
/// Beside a secret, so is an input named `confirm` or `confirmation`, and one that repeats a secret of 8 bytes or more.
/// The value of a checkbox, such as `on`, `true` or `1`, is never a secret.
///
/// `?` converts it into a 422 that lists the errors. The default is an empty form.
///
/// ```
/// use linkroute::Invalid;
/// use serde_json::json;
///
/// let user = json!({ "name": "ada", "password": "hunter2" });
/// let form = Invalid::from_values(&user).unwrap().with_error("name", "is taken");
/// assert_eq!(json!(form), json!({ "values": { "name": "ada" }, "errors": { "name": ["is taken"] } }));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Invalid(Box<Inner>);

#[derive(Clone, Debug, Default)]
struct Inner {
    values: Values,
    faults: Vec<Fault>,
    /// For the developer of the client, if the first fault is a value that could not be read.
    unreadable: Option<String>,
    is_cut_short: bool,
    /// It is called late, because the handler may still change the language.
    translator: Option<FormTranslator>,
}

impl Invalid {
    /// A form that is filled in from a struct or map, and has no errors yet.
    ///
    /// Use it to edit a record, or to send back a valid form with an error of your own. `None` and
    /// `false` are left out, as a browser leaves out a box that is not ticked.
    ///
    /// # Errors
    ///
    /// A 500 if `values` does not serialize as a struct or map.
    pub fn from_values(values: &impl Serialize) -> Result<Self> {
        // By way of text, because `to_value` would turn the `f32` 0.1 into 0.10000000149011612.
        let json: serde_json::Value = serde_json::from_str(&serde_json::to_string(values)?)?;
        if !json.is_object() {
            return Err(Error::internal(
                "the values of a form must be a struct or a map",
            ));
        }
        let mut form = Self::default();
        form.0.values = values_of(&json);
        Ok(form)
    }

    /// Adds an error to the input of this name, or with `""` to the form as a whole.
    #[must_use]
    pub fn with_error(mut self, name: &str, message: impl Into<String>) -> Self {
        self.0.faults.push(Fault {
            name: name.strip_suffix("[]").unwrap_or(name).to_owned(),
            field: name.to_owned(),
            message: FormMessage::custom(message.into()),
        });
        self
    }

    /// Leaves out the value of this input and those nested in it. Their errors stay.
    #[must_use]
    pub fn without(mut self, name: &str) -> Self {
        let name = name.strip_suffix("[]").unwrap_or(name);
        self.0.values.retain(|own, _| {
            let rest = own.strip_prefix(name);
            !rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
        });
        self
    }

    /// What was entered into the input of this name, or the first of its values.
    #[must_use]
    pub fn value(&self, name: &str) -> Option<&str> {
        let value = self.0.values.get(name)?;
        value.get(0).unwrap_or(value).as_str()
    }

    /// Each error, as the name of its input and its message.
    pub fn errors(&self) -> impl Iterator<Item = (&str, String)> {
        let faults = self.0.faults.iter();
        faults.map(|fault| (&*fault.name, fault.message.translated(self.0.translator)))
    }

    /// The error of an extractor, from which `Submitted` takes the form again.
    pub(super) fn refuse(
        findings: Findings,
        status: StatusCode,
        context: Option<&RequestContext>,
    ) -> Error {
        let invalid = Self(Box::new(Inner {
            values: findings.values,
            faults: findings.faults,
            unreadable: findings.unreadable,
            is_cut_short: findings.is_cut_short,
            translator: context.and_then(translator),
        }));
        invalid.to_error(status).with_cause(Cause(invalid))
    }

    pub(super) fn behind(error: &Error) -> Option<Self> {
        let Cause(invalid) = error.cause()?.downcast_ref()?;
        Some(invalid.clone())
    }

    fn to_error(&self, status: StatusCode) -> Error {
        let Inner {
            faults,
            unreadable,
            is_cut_short,
            translator,
            ..
        } = &*self.0;
        let first = unreadable.clone().unwrap_or_else(|| match faults.first() {
            Some(fault) if fault.field.is_empty() => fault.message.to_string(),
            Some(fault) => format!("`{}`: {}", fault.field, fault.message),
            None => "the form is not valid".to_owned(),
        });
        let summary = match faults.len() {
            count if *is_cut_short => format!("{first} (only the first {count} faults are listed)"),
            count @ 2.. => format!("{first} (and {} more)", count - 1),
            _ => first,
        };
        // The summary says it all for a form that cannot be read as a whole.
        let is_whole =
            unreadable.is_some() && matches!(&faults[..], [only] if only.field.is_empty());
        let listed = faults.iter().filter(|_| !is_whole);
        listed.fold(Error::new(status, summary), |error, fault| {
            error.with_field(&fault.field, fault.message.translated(*translator))
        })
    }
}

fn translator(context: &RequestContext) -> Option<FormTranslator> {
    let mut chain = context.endpoint().chain.iter();
    chain.find_map(|link| link.stage.description().attached().next().copied())
}

impl FormMessage {
    /// The message in the language of this request.
    #[must_use]
    pub fn text(&self, context: &RequestContext) -> String {
        self.translated(translator(context))
    }
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        invalid.to_error(StatusCode::UNPROCESSABLE_ENTITY)
    }
}

impl Serialize for Invalid {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut errors = BTreeMap::<_, Vec<_>>::new();
        for (name, message) in self.errors() {
            // Several items of a list can have the same fault.
            let known = errors.entry(name).or_default();
            known.extend((!known.contains(&message)).then_some(message));
        }
        let mut form = serializer.serialize_struct("Invalid", 2)?;
        form.serialize_field("values", &self.0.values)?;
        form.serialize_field("errors", &errors)?;
        form.end()
    }
}

/// It prints nothing, so that what the user entered stays out of logs.
struct Cause(Invalid);

impl fmt::Display for Cause {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

impl fmt::Debug for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Invalid").finish_non_exhaustive()
    }
}

impl std::error::Error for Cause {}
