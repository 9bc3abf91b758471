//! One provider's endpoints, and the app's registration with it.

use std::fmt;

use http::Uri;
use oauth2::url::Url;
use oauth2::{
    AuthType, AuthUrl, ClientId, ClientSecret, CsrfToken, PkceCodeChallenge, RedirectUrl, Scope,
    TokenUrl,
};
use serde_json::Value;

use super::exchange::{OAuthClient, UnsetClient};
use super::pending::Pending;
use crate::StartError;
use crate::batteries::auth::oidc::discovery::Provider;
use crate::batteries::auth::{Jwt, Oidc};

/// The flow sets these itself, or would have to check more of the answer if they were sent.
const RESERVED: [&str; 12] = [
    "client_id",
    "code_challenge",
    "code_challenge_method",
    "max_age",
    "nonce",
    "redirect_uri",
    "request",
    "request_uri",
    "response_mode",
    "response_type",
    "scope",
    "state",
];

/// An OpenID Connect provider that visitors can log in with. Give it to
/// [`App::oidc_login`](crate::App::oidc_login).
///
/// ```no_run
/// use linkroute::auth::{LoginProvider, Oidc};
///
/// async fn google(client_id: &str, secret: &str) -> linkroute::Result<LoginProvider> {
///     let oidc = Oidc::new("https://accounts.google.com", [client_id]);
///     Ok(LoginProvider::discover("google", oidc, secret).await?.parameter("prompt", "select_account"))
/// }
/// ```
#[must_use = "give it to `oidc_login`"]
pub struct LoginProvider {
    pub(super) name: String,
    pub(super) server: Provider,
    pub(super) oauth: OAuthClient,
    pub(super) id_tokens: Jwt,
    /// The client id, and then whoever else an ID token may be for.
    pub(super) audiences: Vec<String>,
    /// Whether it has promised to name itself in each answer, as RFC 9207 describes.
    pub(super) sends_issuer: bool,
    pub(super) user_info: Option<Uri>,
    pub(super) end_session: Option<Url>,
    scopes: Vec<String>,
    parameters: Vec<(String, String)>,
}

impl LoginProvider {
    /// Fetches the provider's endpoints and keys. `name` stands for it in the app's URLs.
    ///
    /// The first audience of `oidc` is the app's client id. Add others only if the provider lists
    /// them in its ID tokens too. The endpoints are read once, and the keys again as they rotate.
    ///
    /// # Errors
    ///
    /// As [`Oidc::discover`], and if the name or the secret is unusable, or the provider does not
    /// offer the authorization-code flow to clients with a secret.
    pub async fn discover(
        name: impl Into<String>,
        oidc: Oidc,
        client_secret: impl AsRef<str>,
    ) -> Result<Self, StartError> {
        // A secret that was read from a file often ends with a line break.
        let (name, secret) = (name.into(), client_secret.as_ref().trim());
        let unusable = |why: String| {
            StartError::new(format!("the login provider {name:?} is unusable: {why}"))
        };
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
        if !(1..=64).contains(&name.len()) || !name.bytes().all(is_plain) {
            let rule = "its name must have 1 to 64 letters, digits, `-` and `_`";
            return Err(unusable(rule.to_owned()));
        }
        if secret.is_empty() {
            return Err(unusable("its client secret is empty".to_owned()));
        }
        let id_tokens = oidc.clone().require_at_jwt(false).discover().await?;
        let server = Provider::new(&oidc).map_err(unusable)?;
        let document = server.discover().await.map_err(unusable)?;
        let uri = |name: &str| server.endpoint(&document, name).map_err(unusable);
        let url = |name: &str| {
            let url = Url::parse(&uri(name)?.to_string());
            url.map_err(|cause| unusable(format!("its `{name}` is no URL: {cause}")))
        };
        let offered = |name: &'static str| document[name].is_string().then_some(name);
        let oauth = UnsetClient::new(ClientId::new(oidc.audiences[0].clone()))
            .set_client_secret(ClientSecret::new(secret.to_owned()))
            .set_auth_type(auth_type(&document).map_err(unusable)?)
            .set_auth_uri(AuthUrl::from_url(url("authorization_endpoint")?))
            .set_token_uri(TokenUrl::from_url(url("token_endpoint")?));
        Ok(Self {
            oauth,
            id_tokens: id_tokens.accept_id_tokens(),
            audiences: oidc.audiences,
            sends_issuer: document["authorization_response_iss_parameter_supported"] == true,
            user_info: offered("userinfo_endpoint").map(uri).transpose()?,
            end_session: offered("end_session_endpoint").map(url).transpose()?,
            scopes: vec!["email".to_owned(), "profile".to_owned()],
            parameters: Vec::new(),
            server,
            name,
        })
    }

    /// Sets the scopes to ask for beside `openid`. The default is `["email", "profile"]`.
    pub fn scopes(mut self, scopes: impl IntoIterator<Item: Into<String>>) -> Self {
        self.scopes = scopes.into_iter().map(Into::into).collect();
        self.scopes.retain(|scope| scope != "openid");
        self
    }

    /// Adds a parameter, such as `prompt`, to the URL that visitors are sent to.
    ///
    /// A visitor can remove it from there, so check the claims for whatever you rely on.
    pub fn parameter(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.parameters.push((name.into(), value.into()));
        self
    }

    /// Takes the claims from the ID token alone, and does not call the provider's `userinfo_endpoint`.
    pub fn without_user_info(mut self) -> Self {
        self.user_info = None;
        self
    }

    pub(super) fn problem(&self) -> Option<String> {
        let mut names = self.parameters.iter().map(|(name, _)| name.as_str());
        let reserved = names.find(|name| RESERVED.contains(name))?;
        Some(format!(
            "the login provider {:?} cannot be given the parameter `{reserved}`",
            self.name
        ))
    }

    pub(super) fn authorization_url(&self, pending: &Pending, callback: &RedirectUrl) -> Url {
        let challenge = PkceCodeChallenge::from_code_verifier_sha256(&pending.verifier());
        let mut request = (self.oauth.authorize_url(|| CsrfToken::new(pending.state())))
            .set_redirect_uri(std::borrow::Cow::Borrowed(callback))
            .set_pkce_challenge(challenge)
            .add_scope(Scope::new("openid".to_owned()))
            .add_scopes(self.scopes.iter().cloned().map(Scope::new))
            .add_extra_param("nonce", pending.nonce());
        for (name, value) in &self.parameters {
            request = request.add_extra_param(name, value);
        }
        request.url().0
    }
}

/// How the secret is sent. A provider that lists no method takes HTTP Basic.
fn auth_type(document: &Value) -> Result<AuthType, String> {
    let methods = document["token_endpoint_auth_methods_supported"].as_array();
    let offers = |method: &str| methods.is_none_or(|all| all.iter().any(|one| one == method));
    if offers("client_secret_basic") {
        Ok(AuthType::BasicAuth)
    } else if offers("client_secret_post") {
        Ok(AuthType::RequestBody)
    } else {
        Err("it offers neither `client_secret_basic` nor `client_secret_post`".to_owned())
    }
}

impl fmt::Debug for LoginProvider {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LoginProvider")
            .field("name", &self.name)
            .field("issuer", &self.server.issuer)
            .finish_non_exhaustive()
    }
}
