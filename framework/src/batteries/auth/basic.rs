use std::borrow::Cow;
use std::fmt;

use headers::authorization::{self, Credentials};
use subtle::ConstantTimeEq;

use super::header;
use crate::batteries::origins::trusted::refuse_cross_site;
use crate::{Description, Error, FromRequest, Request, RequestContext, Result};

/// The user name and password in `Authorization: Basic`, not yet checked against anything.
///
/// A browser sends them with requests that other sites cause too, so a cross-site request with an
/// unsafe method gets 403.
///
/// They are read as UTF-8, and the realm is `Restricted`. `Option<Basic>` is `None` if the
/// request does not use this scheme. Two `Authorization` headers get 400. The scheme appears in
/// the OpenAPI document.
///
/// ```
/// use linkroute::auth::Basic;
/// use linkroute::prelude::*;
///
/// struct AdminPassword(String);
///
/// #[get("/admin")]
/// fn admin(login: Basic, password: State<AdminPassword>) -> Result<&'static str> {
///     if !login.matches("admin", &password.0) {
///         return Err(Basic::refuse("wrong user name or password"));
///     }
///     Ok("Welcome")
/// }
/// ```
#[derive(Clone)]
pub struct Basic {
    username: String,
    password: String,
}

impl Basic {
    /// Wraps credentials, to call a handler directly from a test.
    pub fn new(username: impl Into<String>, password: impl Into<String>) -> Self {
        Self {
            username: username.into(),
            password: password.into(),
        }
    }

    /// The text before the first colon.
    #[must_use]
    pub fn username(&self) -> &str {
        &self.username
    }

    /// The text after the first colon.
    #[must_use]
    pub fn password(&self) -> &str {
        &self.password
    }

    /// Whether the user name and password are these, compared in constant time.
    ///
    /// The timing reveals at most their length.
    #[must_use]
    pub fn matches(&self, username: &str, password: &str) -> bool {
        let same = |sent: &str, expected: &str| sent.as_bytes().ct_eq(expected.as_bytes());
        (same(&self.username, username) & same(&self.password, password)).into()
    }

    /// A 401 with `WWW-Authenticate`, which makes a browser ask for the password again.
    pub fn refuse(message: impl Into<Cow<'static, str>>) -> Error {
        header::challenge(r#"Basic realm="Restricted", charset="UTF-8""#, message)
    }
}

impl FromRequest for Basic {
    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        let basic = Self::from_request_optional(request, context).await?;
        basic.ok_or_else(|| {
            // A challenge would make the browser ask for the password on behalf of the other site.
            refuse_cross_site(request, context)
                .err()
                .unwrap_or_else(|| {
                    Self::refuse("send a user name and password in `Authorization: Basic`")
                })
        })
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        let Some((line, _)) = header::with_scheme(request.headers(), "Basic")? else {
            return Ok(None);
        };
        refuse_cross_site(request, context)?;
        let sent = authorization::Basic::decode(line).ok_or_else(|| {
            Self::refuse("`Authorization: Basic` must hold `name:password`, in UTF-8 and base64")
        })?;
        Ok(Some(Self::new(sent.username(), sent.password())))
    }

    fn describe(description: &mut Description) {
        description.basic_auth();
        header::describe_failures(description);
    }
}

impl fmt::Debug for Basic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Basic")
            .field("username", &self.username)
            .finish_non_exhaustive()
    }
}
