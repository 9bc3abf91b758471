//! From an issuer URL to its keys, by OpenID Connect Discovery 1.0.

use std::net::IpAddr;

use bytes::Bytes;
use http::header::{ACCEPT, LOCATION, USER_AGENT};
use http::{HeaderMap, HeaderValue, Request, Response, StatusCode, Uri};
use jsonwebtoken::{Algorithm, AlgorithmFamily};
use serde_json::Value;

use super::Oidc;
use super::key_set::KeySet;
use crate::batteries::auth::jwt::rules::TENANT;
use crate::batteries::outbound::http_client::{HttpClient, is_https, parse_url};
use crate::batteries::outbound::tls_client;

pub(super) struct Provider {
    pub(super) issuer: String,
    source: Source,
    allows_http: bool,
    rsa_algorithm: Algorithm,
    headers: HeaderMap,
    client: HttpClient,
}

enum Source {
    Discovery(Uri),
    KeySet(Uri),
}

impl Provider {
    pub(super) fn new(settings: &Oidc) -> Result<Self, String> {
        let issuer = &settings.issuer;
        let parse = |setting: &str, text: &str| {
            let url = parse_url(text).map_err(|why| format!("the `Oidc` {setting} {why}"))?;
            if is_https(&url) || is_loopback(&url) || settings.allows_http {
                return Ok(url);
            }
            Err(format!(
                "the `Oidc` {setting} {text:?} must use https; for plain http on a network that \
                 you trust, call `allow_http`"
            ))
        };
        let source = if let Some(url) = &settings.key_set_url {
            Source::KeySet(parse("`key_set_url`", url)?)
        } else if issuer.contains(['?', '#']) {
            return Err("the `Oidc` issuer must have no query or fragment".to_owned());
        } else {
            // Entra publishes the keys of all its tenants under the name `common`.
            let base = issuer.trim_end_matches('/').replace(TENANT, "common");
            parse("issuer", &base)?;
            Source::Discovery(parse_url(&format!(
                "{base}/.well-known/openid-configuration"
            ))?)
        };
        let rsa_algorithm = settings.rsa_algorithm.parse().ok();
        let rsa_algorithm = rsa_algorithm
            .filter(|algorithm: &Algorithm| algorithm.family() == AlgorithmFamily::Rsa)
            .ok_or("the `Oidc` setting `rsa_algorithm` must be RS256, RS384, RS512, PS256, PS384 or PS512")?;
        let (Source::Discovery(url) | Source::KeySet(url)) = &source;
        let roots = settings.root_certificates.as_deref();
        let tls = tls_client::config(roots, is_https(url), "root_certificates")?;
        Ok(Self {
            issuer: issuer.clone(),
            source,
            allows_http: settings.allows_http,
            rsa_algorithm,
            headers: settings.headers.clone()?,
            // Fetches are rare, and a new connection cannot have gone stale.
            client: HttpClient::new(tls, settings.timeout, false),
        })
    }

    /// Reads the discovery document each time, because the key set may have moved.
    pub(super) async fn fetch_keys(&self) -> Result<KeySet, String> {
        let keys = async {
            let url = match &self.source {
                Source::Discovery(_) => self.endpoint(&self.discover().await?, "jwks_uri")?,
                Source::KeySet(url) => url.clone(),
            };
            let document = self.get(&url, self.headers.clone()).await?;
            let keys = KeySet::parse(&document, self.rsa_algorithm);
            keys.map_err(|why| format!("{url} {why}"))
        };
        let issuer = &self.issuer;
        let keys = keys.await;
        keys.map_err(|why| format!("the keys of the provider {issuer} cannot be fetched: {why}"))
    }

    /// Fetches the discovery document, and checks that it is this issuer's.
    pub(super) async fn discover(&self) -> Result<Value, String> {
        let Source::Discovery(source) = &self.source else {
            return Err("with `key_set_url`, no discovery document is read".to_owned());
        };
        let document = self.get(source, self.headers.clone()).await?;
        let issuer = document["issuer"].as_str();
        let issuer = issuer.ok_or_else(|| format!("{source} has no `issuer`"))?;
        if issuer != self.issuer {
            return Err(format!(
                "{source} names the issuer {issuer:?}, which is not exactly {:?}; give `Oidc` the \
                 issuer that the tokens have, and if the keys are at another address, `key_set_url`",
                self.issuer
            ));
        }
        Ok(document)
    }

    /// The URL that the discovery document has under `name`.
    pub(super) fn endpoint(&self, document: &Value, name: &str) -> Result<Uri, String> {
        let (Source::Discovery(source) | Source::KeySet(source)) = &self.source;
        let text = document[name].as_str();
        let text = text.ok_or_else(|| format!("{source} has no `{name}`"))?;
        let url = parse_url(text).map_err(|why| format!("the `{name}` in {source} {why}"))?;
        // Over plain HTTP, anybody on the network could slip in a key or read a secret.
        if is_https(&url) || (!is_https(source) && (self.allows_http || is_loopback(&url))) {
            Ok(url)
        } else {
            Err(format!(
                "the `{name}` in {source} must use https, but is {url}"
            ))
        }
    }

    pub(super) async fn send(
        &self,
        mut request: Request<Bytes>,
    ) -> Result<Response<Bytes>, String> {
        let agent = HeaderValue::from_static(concat!("linkroute/", env!("CARGO_PKG_VERSION")));
        request.headers_mut().entry(USER_AGENT).or_insert(agent);
        self.client.send(request).await
    }

    pub(super) async fn get(&self, url: &Uri, headers: HeaderMap) -> Result<Value, String> {
        let mut request = Request::new(Bytes::new());
        *request.uri_mut() = url.clone();
        *request.headers_mut() = headers;
        let accept = HeaderValue::from_static("application/json, application/jwk-set+json");
        request.headers_mut().entry(ACCEPT).or_insert(accept);
        let response = self.send(request).await;
        let response = response.map_err(|cause| format!("GET {url} failed: {cause}"))?;
        match (response.status(), response.headers().get(LOCATION)) {
            (StatusCode::OK, _) => serde_json::from_slice(response.body())
                .map_err(|cause| format!("{url} is not JSON: {cause}")),
            (status, Some(target)) if status.is_redirection() => Err(format!(
                "{url} redirects to {target:?}, and redirects are not followed"
            )),
            (status, _) => Err(format!("{url} answered {status}")),
        }
    }
}

fn is_loopback(url: &Uri) -> bool {
    let host = url.host().unwrap_or_default();
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|address| address.is_loopback())
}
