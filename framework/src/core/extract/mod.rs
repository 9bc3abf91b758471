//! Extractors: the arguments of handlers, middleware and catchers.

#[cfg(feature = "charsets")]
mod charset;
mod client_ip;
mod comma_separated;
mod form;
mod form_faults;
mod head;
mod invalid;
mod json;
mod media;
mod path;
mod peer;
mod raw;
mod submitted;
mod values;

pub use self::client_ip::ClientIp;
pub use self::comma_separated::CommaSeparated;
pub use self::form::{Form, FormInput, Query, read_form};
pub use self::form_faults::form_faults;
pub use self::head::MatchedRoute;
pub use self::invalid::Invalid;
pub use self::json::Json;
pub use self::media::expect_content_type;
pub use self::path::{FromParam, Path, UncheckedParam, optional_param, param};
#[cfg(feature = "tls")]
pub(in crate::core) use self::peer::NeedsClientCertificates;
pub use self::peer::PeerAddr;
pub use self::raw::Text;
pub use self::submitted::{FormExtractor, Submitted};
pub use self::values::{Extension, Local, State, describe_requiring};
use crate::core::urlencoded::BrokenRule;
use crate::{Description, Error, Request, RequestContext, Result};

/// A type that can be an argument of a handler, middleware or catcher.
///
/// ```
/// use linkroute::prelude::*;
///
/// struct ApiKeys(Vec<String>);
/// struct Caller;
///
/// impl FromRequest for Caller {
///     async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
///         let keys = context.state::<ApiKeys>()?;
///         match request.headers().get("x-api-key") {
///             Some(sent) if keys.0.iter().any(|key| key == sent) => Ok(Caller),
///             _ => Err(Error::unauthorized("send a valid `x-api-key`")),
///         }
///     }
///
///     fn describe(description: &mut Description) {
///         description.needs_state::<ApiKeys>();
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an extractor",
    label = "linkroute cannot fill this argument from a request",
    note = "for a value given to `.state(..)`, write `State<{Self}>`",
    note = "for a value that a middleware provides, write `Local<{Self}>`",
    note = "for the request's content, write `Json<{Self}>`, `Form<{Self}>` or `Query<{Self}>`",
    note = "for a path parameter, name the argument as in the pattern",
    note = "for a setting of a scoped middleware, mark the argument `#[setting]`"
)]
pub trait FromRequest: Sized + Send {
    /// Whether this reads the body. Such an extractor runs last, and a handler may have only one.
    const READS_BODY: bool = false;

    /// Whether `Option<Self>` is `None` where the state or middleware that this needs is missing.
    /// If not, start-up checks the needs of `Option<Self>` as it does those of `Self`.
    const NONE_IF_UNSUPPLIED: bool = false;

    /// Whether this implements [`from_form`](Self::from_form).
    const IS_FORM: bool = false;

    /// Takes the value from the request, or fails it.
    fn from_request(
        request: &mut Request,
        context: &RequestContext,
    ) -> impl Future<Output = Result<Self>> + Send;

    /// Serves `Option<Self>`. Override it to give `None` when the input is absent; input that is
    /// there but malformed should still fail.
    fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> impl Future<Output = Result<Option<Self>>> + Send {
        async { Self::from_request(request, context).await.map(Some) }
    }

    /// Serves `Valid` and [`Submitted`], for an extractor that reads a form. It fails with every fault at
    /// once, also the rules that `check` finds broken. Under `Submitted`, a refused file is such a fault too.
    ///
    /// ```
    /// use linkroute::extend::{BrokenRule, FormExtractor, FormInput, form_faults, read_form};
    /// use linkroute::prelude::*;
    ///
    /// /// A form that a script has sent as JSON.
    /// struct JsonForm<T>(T);
    ///
    /// impl<T> FormExtractor for JsonForm<T> {}
    ///
    /// impl<T: serde::de::DeserializeOwned + Send> FromRequest for JsonForm<T> {
    ///     const READS_BODY: bool = true;
    ///     const IS_FORM: bool = true;
    ///
    ///     async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
    ///         Self::from_form(request, context, Ok, false).await
    ///     }
    ///
    ///     async fn from_form(
    ///         request: &mut Request,
    ///         context: &RequestContext,
    ///         check: impl Fn(Self) -> Result<Self, Vec<BrokenRule>> + Send + Sync,
    ///         _is_submitted: bool,
    ///     ) -> Result<Self> {
    ///         let text = Text::from_request(request, context).await?;
    ///         let (input, check) = (FormInput::Json(&text), |value| Ok(check(Self(value))?.0));
    ///         match read_form(input).map(check) {
    ///             Ok(Ok(value)) => Ok(Self(value)),
    ///             _ => Err(form_faults(input, context, check)),
    ///         }
    ///     }
    /// }
    /// ```
    fn from_form(
        _request: &mut Request,
        _context: &RequestContext,
        _check: impl Fn(Self) -> Result<Self, Vec<BrokenRule>> + Send + Sync,
        _is_submitted: bool,
    ) -> impl Future<Output = Result<Self>> + Send {
        async {
            Err(Error::internal(
                "an extractor that says it reads a form has no `from_form`",
            ))
        }
    }

    /// Declares what this needs, so that start-up can check it, and what it reads.
    fn describe(_description: &mut Description) {}
}

/// `None` when the input is absent. Malformed input still fails.
impl<E: FromRequest> FromRequest for Option<E> {
    const READS_BODY: bool = E::READS_BODY;

    fn from_request(
        request: &mut Request,
        context: &RequestContext,
    ) -> impl Future<Output = Result<Self>> + Send {
        E::from_request_optional(request, context)
    }

    fn describe(description: &mut Description) {
        description.include_optional(E::describe, E::NONE_IF_UNSUPPLIED);
    }
}

/// Hands the error to the function instead of the client.
impl<E: FromRequest> FromRequest for Result<E> {
    const READS_BODY: bool = E::READS_BODY;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        Ok(E::from_request(request, context).await)
    }

    fn describe(description: &mut Description) {
        description.include_unguarded(E::describe);
    }
}

/// `Deref` and `DerefMut` for a wrapper whose one public field is its value.
macro_rules! deref_to_value {
    ($($wrapper:ident),*) => {$(
        impl<T> std::ops::Deref for $wrapper<T> {
            type Target = T;

            fn deref(&self) -> &T {
                &self.0
            }
        }

        impl<T> std::ops::DerefMut for $wrapper<T> {
            fn deref_mut(&mut self) -> &mut T {
                &mut self.0
            }
        }
    )*};
}

deref_to_value!(Extension, Form, Json, Local, Path, Query);
