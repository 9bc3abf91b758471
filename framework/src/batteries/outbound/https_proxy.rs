//! Reaching `https` URLs through the proxy that `HTTPS_PROXY` names.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use http::Uri;
use http::uri::Scheme;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::proxy::Tunnel;
use hyper_util::client::proxy::matcher::Matcher;
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;
use tower_service::Service;

use super::http_client::{is_https, with_causes};

/// Opens the connection that TLS then runs on: a direct one, or a tunnel made with `CONNECT`.
#[derive(Clone, Debug)]
pub(in crate::batteries) struct Connector {
    tcp: HttpConnector,
    proxies: Arc<Matcher>,
}

impl Connector {
    pub(super) fn from_env(tcp: HttpConnector) -> Self {
        let proxies = Arc::new(Matcher::from_env());
        Self { tcp, proxies }
    }
}

impl Service<Uri> for Connector {
    type Response = TokioIo<TcpStream>;
    type Error = Box<dyn std::error::Error + Send + Sync>;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Response, Self::Error>> + Send>>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        self.tcp.poll_ready(cx).map_err(Into::into)
    }

    fn call(&mut self, url: Uri) -> Self::Future {
        let mut tcp = self.tcp.clone();
        let proxy = self.proxies.intercept(&url).filter(|_| is_https(&url));
        Box::pin(async move {
            let Some(proxy) = proxy else {
                return Ok(tcp.call(url).await?);
            };
            let address = proxy.uri();
            if address.scheme() != Some(&Scheme::HTTP) {
                let problem = format!(
                    "the proxy {address} is not supported; `HTTPS_PROXY` must be an `http` URL"
                );
                return Err(problem.into());
            }
            let mut tunnel = Tunnel::new(address.clone(), tcp);
            if let Some(credentials) = proxy.basic_auth() {
                tunnel = tunnel.with_auth(credentials.clone());
            }
            let stream = tunnel.call(url).await;
            stream.map_err(|cause| format!("the proxy {address}: {}", with_causes(&cause)).into())
        })
    }
}
