//! The error of a form, with all its faults.

use http::StatusCode;
use serde::de::DeserializeOwned;

use super::{FormInput, Invalid, json};
use crate::core::urlencoded::{self, BrokenRule, Fault, Findings, FormError, FormMessage, Input};
use crate::{Error, RequestContext, Result};

/// Returns the value if it meets its rules.
type Check<'a, T> = &'a dyn Fn(T) -> Result<T, Vec<BrokenRule>>;

/// Input without faults is read and checked once.
#[inline]
pub(super) fn read<T: DeserializeOwned>(
    input: Input<'_>,
    context: Option<&RequestContext>,
    check: impl Fn(T) -> Result<T, Vec<BrokenRule>>,
) -> Result<T> {
    match urlencoded::read(input).map(&check) {
        Ok(Ok(value)) => Ok(value),
        outcome => Err(explain(input, outcome.err(), context, &check)),
    }
}

/// The error that lists every fault of a form which [`read_form`](crate::extend::read_form) or `check`
/// has refused. [`Submitted`](crate::Submitted) makes an [`Invalid`] of it.
///
/// It reads the form many times, and calls `check` with stand-ins for the values that cannot be read.
/// [`FromRequest::from_form`](crate::FromRequest::from_form) has an example.
#[cold]
pub fn form_faults<T: DeserializeOwned>(
    input: FormInput<'_>,
    context: &RequestContext,
    check: impl Fn(T) -> Result<T, Vec<BrokenRule>>,
) -> Error {
    let outcome = match input {
        FormInput::Parts(parts) => Ok(explain(Input::Fields(parts), None, Some(context), &check)),
        FormInput::Json(text) => {
            json::parse(text).map(|json| explain(Input::Json(&json), None, Some(context), &check))
        }
        FormInput::ExactJson(text) => explain_exact(text, context, &check),
    };
    outcome.unwrap_or_else(|error| error)
}

#[cold]
#[inline(never)]
fn explain<T: DeserializeOwned>(
    input: Input<'_>,
    first: Option<FormError>,
    context: Option<&RequestContext>,
    check: Check<'_, T>,
) -> Error {
    match examine(input, first, check) {
        Ok(findings) if findings.unreadable.is_some() => {
            Invalid::refuse(findings, input.status(), context)
        }
        Ok(findings) => Invalid::refuse(findings, StatusCode::UNPROCESSABLE_ENTITY, context),
        Err(error) => error,
    }
}

/// `first` is the error of a reading without stand-ins, which then need not be repeated.
fn examine<T: DeserializeOwned>(
    input: Input<'_>,
    first: Option<FormError>,
    check: Check<'_, T>,
) -> Result<Findings> {
    let findings = urlencoded::examine(input, first, &|draft| {
        let value = urlencoded::read_draft(input, Some(draft))?;
        Ok(Box::new(move || check(value).err().unwrap_or_default()))
    });
    findings.map_err(|error| error.into_error(input))
}

/// `serde_json` has the last word on such JSON. The rules of forms only help to find more faults.
fn explain_exact<T: DeserializeOwned>(
    text: &str,
    context: &RequestContext,
    check: Check<'_, T>,
) -> Result<Error> {
    let json = json::parse(text)?;
    let input = Input::ExactJson(&json);
    let findings = match json::parse(text) {
        Ok(value) => Findings::of_rules(input, check(value).err().unwrap_or_default()),
        Err(error) => {
            let mut findings = examine(input, None, check).unwrap_or_default();
            let first = error.fields().first();
            let (field, message) =
                first.map_or(("", error.message()), |it| (it.field(), it.message()));
            if findings.faults.iter().all(|fault| fault.field != field) {
                let mut steps = field.split('.');
                let name = steps.next().unwrap_or_default().to_owned();
                let fault = Fault {
                    name: steps.fold(name, |name, step| match step.split_once('[') {
                        Some((step, rest)) => format!("{name}[{step}][{rest}"),
                        None => format!("{name}[{step}]"),
                    }),
                    field: field.to_owned(),
                    message: FormMessage::custom(message.to_owned()),
                };
                findings.faults.insert(0, fault);
            }
            findings.unreadable = Some(error.message().to_owned());
            findings
        }
    };
    Ok(Invalid::refuse(findings, input.status(), Some(context)))
}
