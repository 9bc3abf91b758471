//! A small HTTP client for the services that a battery depends on.

use std::error::Error as StdError;
use std::time::Duration;

use bytes::Bytes;
use http::uri::Scheme;
use http::{Request, Response, Uri};
use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper_rustls::HttpsConnector;
use hyper_util::client::legacy::{Client, connect::HttpConnector};
use hyper_util::rt::TokioExecutor;
use tokio_rustls::rustls::ClientConfig;

use super::https_proxy::Connector;

const MAX_RESPONSE_BYTES: usize = 1 << 20;

/// Shorter than servers keep an idle connection, so that no request meets one as it closes.
const POOL_IDLE: Duration = Duration::from_secs(1);

pub(in crate::batteries) type Pool<B> = Client<HttpsConnector<Connector>, B>;

/// Honours `HTTPS_PROXY`, follows no redirects, and bounds both the time and the size of a response.
#[derive(Clone, Debug)]
pub(in crate::batteries) struct HttpClient {
    client: Pool<Full<Bytes>>,
    timeout: Duration,
}

impl HttpClient {
    /// With `keep_alive`, a connection is reused for a request that follows at once.
    pub(in crate::batteries) fn new(
        tls: ClientConfig,
        timeout: Duration,
        keep_alive: bool,
    ) -> Self {
        let client = Client::builder(TokioExecutor::new())
            .pool_idle_timeout(POOL_IDLE)
            .pool_max_idle_per_host(keep_alive.into())
            .build(connector(tls, timeout));
        Self { client, timeout }
    }

    /// Returns the whole response, whatever its status, or says why there is none.
    pub(in crate::batteries) async fn send(
        &self,
        request: Request<Bytes>,
    ) -> Result<Response<Bytes>, String> {
        let exchange = async {
            let response = self.client.request(request.map(Full::new)).await;
            let (head, body) = response.map_err(|cause| with_causes(&cause))?.into_parts();
            match Limited::new(body, MAX_RESPONSE_BYTES).collect().await {
                Ok(body) => Ok(Response::from_parts(head, body.to_bytes())),
                Err(cause) if cause.is::<LengthLimitError>() => {
                    Err("the response is larger than 1 MiB".to_owned())
                }
                Err(cause) => Err(with_causes(&*cause)),
            }
        };
        let outcome = tokio::time::timeout(self.timeout, exchange).await;
        outcome.map_err(|_| format!("no complete response within {:?}", self.timeout))?
    }
}

/// Connects directly, or through the proxy in `HTTPS_PROXY`.
pub(in crate::batteries) fn connector(
    tls: ClientConfig,
    connect_timeout: Duration,
) -> HttpsConnector<Connector> {
    let mut tcp = HttpConnector::new();
    tcp.enforce_http(false);
    tcp.set_nodelay(true);
    // It shares this time among a host's addresses, so a dead one does not use it all.
    tcp.set_connect_timeout(Some(connect_timeout));
    HttpsConnector::from((Connector::from_env(tcp), tls))
}

/// Parses an `http` or `https` URL. The error completes a sentence about it, and quotes no password.
pub(in crate::batteries) fn parse_url(url: &str) -> Result<Uri, String> {
    let after_scheme = url.split_once("://").map_or(url, |(_, rest)| rest);
    if after_scheme
        .split('/')
        .next()
        .is_some_and(|host| host.contains('@'))
    {
        return Err("must hold no user name or password".to_owned());
    }
    let is_complete = |uri: &Uri| {
        let has_host = uri.authority().is_some_and(|authority| {
            let has_no_port = authority.host() == authority.as_str();
            !authority.host().is_empty() && (has_no_port || authority.port_u16().is_some())
        });
        has_host && (is_https(uri) || uri.scheme() == Some(&Scheme::HTTP))
    };
    let uri = url.parse().ok().filter(is_complete);
    uri.ok_or_else(|| format!("must be a URL such as \"https://example.com\", but is {url:?}"))
}

pub(in crate::batteries) fn is_https(uri: &Uri) -> bool {
    uri.scheme() == Some(&Scheme::HTTPS)
}

pub(in crate::batteries) fn with_causes(error: &(dyn StdError + 'static)) -> String {
    let chain = std::iter::successors(Some(error), |&error| error.source());
    let messages: Vec<_> = chain.map(ToString::to_string).collect();
    messages.join(": ")
}
