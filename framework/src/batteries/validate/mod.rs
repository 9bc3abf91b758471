//! Checks input against the rules that [garde](https://docs.rs/garde) attributes put on its type.

mod names;
#[cfg(feature = "openapi")]
mod probe;
pub(crate) mod unchecked;
mod wording;

use std::any::{Any, TypeId};
use std::ops::{Deref, DerefMut};

use garde::{Report, Validate};
use http_body::Body as _;
use serde::de::DeserializeOwned;

use crate::calls::CallInput;
use crate::extend::{BrokenRule, FormExtractor};
use crate::{Description, Error, FromRequest, Request, RequestContext, Result, StatusCode};

/// A long list can break a rule once for every few bytes, and the answer must not dwarf it.
const MAX_LISTED: usize = 1000;

/// The same goes for a map's long key, which is in the path of every fault below it.
const MAX_LISTED_BYTES: usize = 128 * 1024;

/// A [`Json`](crate::Json), [`Query`](crate::Query), [`Form`](crate::Form) or
/// [`Payload`](crate::Payload) whose value meets its rules.
///
/// Otherwise the answer is a 422 that lists each failing field by its path. For a form or query, that
/// list also has the values that could not be read. A type with a
/// `#[garde(context(C))]` gets the `C` that was given to [`App::state`](crate::App::state).
///
/// ```
/// use linkroute::prelude::*;
/// use linkroute::validate::Valid;
///
/// #[derive(serde::Deserialize, garde::Validate)]
/// struct Signup {
///     #[garde(length(chars, min = 3, max = 20))]
///     name: String,
///     #[garde(range(min = 18))]
///     age: u8,
/// }
///
/// #[post("/signup")]
/// fn signup(Valid(Json(signup)): Valid<Json<Signup>>) -> String {
///     format!("Welcome, {}!", signup.name)
/// }
/// ```
///
/// It also takes `MultipartForm`, and any extractor that derefs to a type with `Deserialize` and
/// `Validate`.
///
/// The answer lists up to 1,000 faults, or about 128 KiB. JSON with a missing field or a wrong type
/// gets `Json`'s own error, which names the first such field, and no rule runs.
///
/// # Names
///
/// garde knows only the Rust names. If the name that the client sent differs only in case and
/// punctuation, the error has that one.
///
/// | field | in the path |
/// |---|---|
/// | `item_count` under any `#[serde(rename_all)]` | as sent, such as `itemCount` |
/// | `r#type`; `type_` or `id` renamed to `type` or `@id` | as sent |
/// | `kind` renamed to `type` | `kind`; name the field `r#type` instead |
/// | `limit` in a `#[serde(flatten)]` field `page` | `page.limit`; in a form or query, `limit` |
/// | any other inside an enum, a tuple, or a struct with a flattened field | its Rust name; in a form or query, mostly as sent |
///
/// # Lengths in bytes
///
/// In an app with an API description, start-up looks for a `length` on text that lacks `chars`. To find
/// it, it runs a type's rules, custom ones too, on a made-up value. It cannot do so for a type with a
/// context, or with a field whose format it cannot guess.
#[derive(Clone, Copy, Debug)]
pub struct Valid<E>(pub E);

impl<E, T> FromRequest for Valid<E>
where
    E: FromRequest + Deref<Target = T>,
    T: DeserializeOwned + Validate<Context: Send + Sync + 'static>,
{
    const READS_BODY: bool = E::READS_BODY;
    const NONE_IF_UNSUPPLIED: bool = E::NONE_IF_UNSUPPLIED;
    const IS_FORM: bool = E::IS_FORM;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        if E::IS_FORM {
            return Self::from_form(request, context, Ok, false).await;
        }
        let input = E::from_request(request, context).await?;
        check(&*input, context).map(|()| Self(input))
    }

    async fn from_form(
        request: &mut Request,
        context: &RequestContext,
        outer: impl Fn(Self) -> Result<Self, Vec<BrokenRule>> + Send + Sync,
        is_submitted: bool,
    ) -> Result<Self> {
        let state = match <dyn Any>::downcast_ref::<T::Context>(&()) {
            Some(_) => None,
            None => Some(context.state::<T::Context>()?),
        };
        let check = |input: E| {
            let state = state.as_deref().or(<dyn Any>::downcast_ref(&()));
            state.map_or(Ok(()), |state| check_form(&*input, state))?;
            Ok(outer(Self(input))?.0)
        };
        E::from_form(request, context, check, is_submitted)
            .await
            .map(Self)
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        // A form that is surely there gets all its faults listed.
        let is_sent = if E::READS_BODY {
            request.body().size_hint().lower() > 0
        } else {
            request.uri().query().is_some_and(|query| !query.is_empty())
        };
        if E::IS_FORM && is_sent {
            return Self::from_request(request, context).await.map(Some);
        }
        let input = E::from_request_optional(request, context).await?;
        input
            .map(|input| check(&*input, context).map(|()| Self(input)))
            .transpose()
    }

    fn describe(description: &mut Description) {
        E::describe(description);
        description.failure(StatusCode::UNPROCESSABLE_ENTITY);
        if TypeId::of::<T::Context>() != TypeId::of::<()>() {
            description.needs_state::<T::Context>();
        }
    }
}

impl<E: CallInput> CallInput for Valid<E> {
    type Place = E::Place;
    type Inner = E::Inner;
}

impl<E: FormExtractor> FormExtractor for Valid<E> {}

fn check_form<T: DeserializeOwned + Validate>(
    value: &T,
    state: &T::Context,
) -> Result<(), Vec<BrokenRule>> {
    garde::with_i18n(wording::ForPeople, || value.validate_with(state)).map_err(|report| {
        // One more than can be listed shows that the list is cut short.
        let (faults, mut bytes) = (report.iter().take(MAX_LISTED + 1), 0);
        let faults = faults.take_while(|(path, _)| {
            let has_room = bytes <= 2 * MAX_LISTED_BYTES;
            bytes += path.to_string().len();
            has_room
        });
        faults
            .map(|(path, fault)| names::locate::<T>(path, wording::message(fault.message())))
            .collect()
    })
}

fn check<T>(value: &T, context: &RequestContext) -> Result<()>
where
    T: DeserializeOwned + Validate<Context: Send + Sync + 'static>,
{
    let outcome = match <dyn Any>::downcast_ref::<T::Context>(&()) {
        Some(nothing) => value.validate_with(nothing),
        None => value.validate_with(&*context.state()?),
    };
    outcome.map_err(|report| to_error(&report, names::as_sent::<T>))
}

fn to_error(report: &Report, as_sent: fn(&garde::Path) -> String) -> Error {
    let (mut faults, mut bytes) = (Vec::new(), 0);
    for (path, fault) in report.iter().take(MAX_LISTED) {
        let (field, reason) = (as_sent(path), fault.message());
        bytes += field.len() + reason.len();
        faults.push((field, reason));
        if bytes > MAX_LISTED_BYTES {
            break;
        }
    }
    let (listed, count) = (faults.len(), report.iter().count());
    let message = match &faults[..] {
        _ if listed < count => {
            format!("the input breaks {count} rules, of which the first {listed} are listed")
        }
        [(field, reason)] if field.is_empty() => (*reason).to_owned(),
        [(field, reason)] => format!("`{field}`: {reason}"),
        _ => format!("the input breaks {count} rules"),
    };
    let error = Error::unprocessable_entity(message);
    faults.into_iter().fold(error, |error, (field, reason)| {
        error.with_field(field, reason)
    })
}

impl<E> Deref for Valid<E> {
    type Target = E;

    fn deref(&self) -> &E {
        &self.0
    }
}

impl<E> DerefMut for Valid<E> {
    fn deref_mut(&mut self) -> &mut E {
        &mut self.0
    }
}
