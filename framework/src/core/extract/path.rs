use std::any::type_name;
use std::fmt::Display;
use std::str::FromStr;

use crate::core::description::short_name;
use crate::{Error, RequestContext, Result};

/// A path parameter, bound by the name of the argument.
///
/// A route's own parameters need no wrapper. This is the form for a group's parameters, and for
/// any parameter in middleware.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[group("/orgs/:org")]
/// struct Orgs;
///
/// #[get("/teams/:team", group = Orgs)]
/// fn team(Path(org): Path<String>, team: u32) -> String {
///     format!("team {team} of {org}")
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Path<T>(pub T);

/// A type that a path parameter parses into: any that has `FromStr`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be parsed from a path parameter",
    label = "this type has no `FromStr`",
    note = "implement `std::str::FromStr` for `{Self}`, or take the parameter as `String` or a number"
)]
#[expect(clippy::missing_errors_doc, reason = "only generated code can name it")]
pub trait FromParam: Sized {
    /// Parses `text`, or explains why not.
    fn from_param(text: &str) -> Result<Self, String>;
}

#[diagnostic::do_not_recommend]
impl<T: FromStr> FromParam for T {
    #[inline]
    fn from_param(text: &str) -> Result<Self, String> {
        // `FromStr::Err` need not be printable, so the type's name has to explain.
        let value = text
            .parse()
            .ok()
            .filter(|_| !is_non_finite_float::<T>(text));
        let value = value.or_else(|| bool_in_any_case(text));
        value.ok_or_else(|| not_valid(text, short_name(type_name::<T>())))
    }
}

/// `NaN` and `inf` parse as floats, and would then slip through every range check. Only its name
/// can tell a type that need not be `'static`, and the compiler folds the comparison away.
#[inline]
fn is_non_finite_float<T>(text: &str) -> bool {
    let name = type_name::<T>();
    name == type_name::<f64>() && !text.parse().is_ok_and(f64::is_finite)
        || name == type_name::<f32>() && !text.parse().is_ok_and(f32::is_finite)
}

/// Clients that are generated for Python or C# write `True`.
fn bool_in_any_case<T: FromStr>(text: &str) -> Option<T> {
    let is_bool = type_name::<T>() == type_name::<bool>();
    is_bool.then(|| text.to_ascii_lowercase().parse().ok())?
}

fn not_valid(text: &str, kind: impl Display) -> String {
    format!("{text:?} is not a valid {kind}")
}

impl RequestContext {
    /// A path parameter, decoded and parsed. Declare the need with
    /// [`Description::needs_param`](crate::Description::needs_param).
    ///
    /// # Errors
    ///
    /// A 400 if it is absent or does not parse.
    pub fn param<T: FromStr>(&self, name: &str) -> Result<T> {
        param(self, name, T::from_param)
    }
}

/// `parse` comes from the caller so that a missing `FromStr` is reported on the user's type.
#[expect(clippy::missing_errors_doc, reason = "only generated code can name it")]
#[inline]
pub fn param<T>(
    context: &RequestContext,
    name: &str,
    parse: fn(&str) -> Result<T, String>,
) -> Result<T> {
    optional_param(context, name, parse)?.ok_or_else(|| Error::bad_param(name, "is required"))
}

/// As [`param`], for a parameter that may be left out.
#[expect(clippy::missing_errors_doc, reason = "only generated code can name it")]
#[inline]
pub fn optional_param<T>(
    context: &RequestContext,
    name: &str,
    parse: fn(&str) -> Result<T, String>,
) -> Result<Option<T>> {
    let parsed = context.raw_param(name)?.map(|text| parse(&text));
    parsed
        .transpose()
        .map_err(|reason| Error::bad_param(name, &reason))
}
