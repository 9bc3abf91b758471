//! The pool of connections to the upstreams.

use std::error::Error as StdError;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_core::future::BoxFuture;
use http::Uri;
use hyper_rustls::{ConfigBuilderExt, HttpsConnector, MaybeHttpsStream};
use hyper_util::client::legacy::{self, connect::HttpConnector};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use tokio_rustls::rustls::crypto::{CryptoProvider, aws_lc_rs};
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::{ClientConfig, RootCertStore};
use tower_service::Service;

use super::Proxy;
use super::bodies::Upload;
use super::socket::Socket;
use super::upstream::Upstream;

/// Below the five seconds of Node and uvicorn, so that no request meets a connection as it closes.
const POOL_IDLE: Duration = Duration::from_secs(4);
/// Notices an upstream that has vanished under a silent tunnel or event stream.
const TCP_KEEP_ALIVE: Duration = Duration::from_mins(1);

pub(super) type Client = legacy::Client<Connector, Upload>;
type BoxError = Box<dyn StdError + Send + Sync>;

pub(super) fn build(proxy: &Proxy) -> Result<Client, String> {
    let connect_timeout = proxy.connect_timeout.min(proxy.timeout);
    let mut tcp = HttpConnector::new();
    tcp.enforce_http(false);
    tcp.set_nodelay(true);
    tcp.set_keepalive(Some(TCP_KEEP_ALIVE));
    // It shares this time among a host's addresses.
    tcp.set_connect_timeout(Some(connect_timeout));
    let sockets = SocketConnector {
        tcp,
        timeout: proxy.timeout,
    };
    Ok(legacy::Client::builder(TokioExecutor::new())
        .pool_timer(TokioTimer::new())
        .pool_idle_timeout(POOL_IDLE)
        .build(Connector {
            https: HttpsConnector::from((sockets, tls(proxy)?)),
            connect_timeout,
        }))
}

/// Puts the name lookup, the TCP connection and the TLS handshake under one timeout.
#[derive(Clone)]
pub(super) struct Connector {
    https: HttpsConnector<SocketConnector>,
    connect_timeout: Duration,
}

impl Service<Uri> for Connector {
    type Response = MaybeHttpsStream<TokioIo<Socket>>;
    type Error = BoxError;
    type Future = BoxFuture<'static, Result<Self::Response, BoxError>>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), BoxError>> {
        self.https.poll_ready(cx)
    }

    fn call(&mut self, uri: Uri) -> Self::Future {
        let (connecting, timeout) = (self.https.call(uri), self.connect_timeout);
        Box::pin(async move {
            let outcome = tokio::time::timeout(timeout, connecting).await;
            outcome.map_err(|_| {
                let message = format!("connecting took more than {timeout:?}");
                io::Error::new(io::ErrorKind::TimedOut, message)
            })?
        })
    }
}

#[derive(Clone)]
struct SocketConnector {
    tcp: HttpConnector,
    timeout: Duration,
}

impl Service<Uri> for SocketConnector {
    type Response = TokioIo<Socket>;
    type Error = BoxError;
    type Future = BoxFuture<'static, Result<Self::Response, BoxError>>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), BoxError>> {
        self.tcp.poll_ready(cx).map_err(Into::into)
    }

    fn call(&mut self, uri: Uri) -> Self::Future {
        let (connecting, timeout) = (self.tcp.call(uri), self.timeout);
        Box::pin(async move {
            let stream = connecting.await?.into_inner();
            Ok(TokioIo::new(Socket::new(stream, timeout)))
        })
    }
}

fn tls(proxy: &Proxy) -> Result<ClientConfig, String> {
    let installed = CryptoProvider::get_default().cloned();
    let provider = installed.unwrap_or_else(|| Arc::new(aws_lc_rs::default_provider()));
    let builder = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|cause| format!("TLS to upstreams cannot be set up: {cause}"))?;
    let builder = match &proxy.root_certificates {
        Some(file) => builder.with_root_certificates(read_roots(file).map_err(|cause| {
            format!(
                "the root certificates in {} are not usable: {cause}",
                file.display()
            )
        })?),
        None if proxy.upstreams.iter().any(Upstream::is_https) => {
            builder.with_native_roots().map_err(|cause| {
                format!("{cause}; install the system's, or name a file in `root_certificates`")
            })?
        }
        // A small container may have none, and plain HTTP needs none.
        None => builder.with_root_certificates(RootCertStore::empty()),
    };
    Ok(builder.with_no_client_auth())
}

fn read_roots(file: &Path) -> Result<RootCertStore, BoxError> {
    let pem = std::fs::read(file)?;
    let pem = pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&pem);
    let mut roots = RootCertStore::empty();
    for certificate in CertificateDer::pem_slice_iter(pem) {
        roots.add(certificate?)?;
    }
    if roots.is_empty() {
        return Err("it holds no PEM certificate".into());
    }
    Ok(roots)
}
