//! The pool of connections to the upstreams.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use hyper_rustls::{ConfigBuilderExt, HttpsConnector};
use hyper_util::client::legacy::{self, connect::HttpConnector};
use hyper_util::rt::{TokioExecutor, TokioTimer};
use tokio_rustls::rustls::crypto::{CryptoProvider, aws_lc_rs};
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::{ClientConfig, RootCertStore};

use super::Proxy;
use super::bodies::Upload;
use super::upstream::Upstream;

/// Below the five seconds of Node and uvicorn, so that no request meets a connection as it closes.
const POOL_IDLE: Duration = Duration::from_secs(4);
/// Notices an upstream that has vanished under a silent tunnel or event stream.
const TCP_KEEP_ALIVE: Duration = Duration::from_mins(1);

pub(super) type Client = legacy::Client<HttpsConnector<HttpConnector>, Upload>;

pub(super) fn build(proxy: &Proxy) -> Result<Client, String> {
    let mut tcp = HttpConnector::new();
    tcp.enforce_http(false);
    tcp.set_nodelay(true);
    tcp.set_keepalive(Some(TCP_KEEP_ALIVE));
    tcp.set_connect_timeout(Some(proxy.connect_timeout));
    Ok(legacy::Client::builder(TokioExecutor::new())
        .pool_timer(TokioTimer::new())
        .pool_idle_timeout(POOL_IDLE)
        .build(HttpsConnector::from((tcp, tls(proxy)?))))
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

fn read_roots(file: &Path) -> Result<RootCertStore, Box<dyn std::error::Error>> {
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
