use std::any::type_name;
use std::fmt::Display;
use std::str::FromStr;

use crate::description::short_name;
use crate::{Error, Result};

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
        text.parse()
            .map_err(|_| not_valid(text, short_name(type_name::<T>())))
    }
}

fn not_valid(text: &str, kind: impl Display) -> String {
    format!("{text:?} is not a valid {kind}")
}

impl Error {
    pub(crate) fn bad_param(name: &str, reason: &str) -> Self {
        Self::bad_request(format!("path parameter `{name}`: {reason}")).with_field(name, reason)
    }
}
