//! TLS on rustls, with certificates that follow their files.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::CryptoProvider;
use tokio_rustls::rustls::crypto::aws_lc_rs::default_provider;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::{ClientHello, ResolvesServerCert};
use tokio_rustls::rustls::sign::CertifiedKey;

use super::connection::{NewConnection, before_http};
use crate::core::log::log_error;

/// A handshake looks at the files again when they were last read longer ago than this.
const RECHECK: Duration = Duration::from_secs(1);

pub(super) async fn serve(acceptor: TlsAcceptor, mut opened: NewConnection) {
    let handshake = acceptor.accept(opened.stream);
    let handshake = before_http(
        handshake,
        &opened.limits,
        &opened.connection.shutdown,
        opened.head_deadline,
    );
    let Some(stream) = Box::pin(handshake).await.map(Box::new) else {
        return;
    };
    opened.stream = stream;
    opened.serve().await;
}

pub(in crate::core) fn acceptor(certificate: PathBuf, key: PathBuf) -> Result<TlsAcceptor, String> {
    let provider = CryptoProvider::get_default()
        .cloned()
        .unwrap_or_else(|| Arc::new(default_provider()));
    let files = Files {
        certificate,
        key,
        provider: Arc::clone(&provider),
    };
    let content = files.read()?;
    let current = Current {
        pair: files.parse(&content)?,
        content: Ok(content),
        read_at: Instant::now(),
    };
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|cause| format!("TLS cannot be set up: {cause}"))?
        .with_no_client_auth()
        .with_cert_resolver(Arc::new(ReloadingResolver {
            files,
            current: Mutex::new(current),
        }));
    config
        .alpn_protocols
        .extend(cfg!(feature = "http2").then(|| b"h2".to_vec()));
    config.alpn_protocols.push(b"http/1.1".to_vec());
    Ok(Arc::new(config).into())
}

/// The certificate file's bytes, then the key file's.
type Content = [Vec<u8>; 2];

#[derive(Debug)]
struct Files {
    certificate: PathBuf,
    key: PathBuf,
    provider: Arc<CryptoProvider>,
}

impl Files {
    fn read(&self) -> Result<Content, String> {
        let read = |path: &Path| {
            std::fs::read(path).map_err(|cause| format!("cannot read {}: {cause}", path.display()))
        };
        Ok([read(&self.certificate)?, read(&self.key)?])
    }

    fn parse(&self, content: &Content) -> Result<Arc<CertifiedKey>, String> {
        let [chain, key] = content
            .each_ref()
            .map(|pem| pem.strip_prefix("\u{feff}".as_bytes()).unwrap_or(pem));
        let (chain_file, key_file) = (self.certificate.display(), self.key.display());
        let chain = CertificateDer::pem_slice_iter(chain).collect::<Result<Vec<_>, _>>();
        let chain = chain.map_err(|cause| format!("{chain_file} is not valid PEM: {cause}"))?;
        if chain.is_empty() {
            return Err(format!("{chain_file} holds no PEM certificate"));
        }
        let key = PrivateKeyDer::from_pem_slice(key)
            .map_err(|cause| format!("{key_file} holds no unencrypted PEM private key: {cause}"))?;
        let pair = CertifiedKey::from_der(chain, key, &self.provider);
        pair.map(Arc::new).map_err(|cause| {
            format!(
                "the key in {key_file} does not go with the certificate in {chain_file}: {cause}"
            )
        })
    }
}

struct ReloadingResolver {
    files: Files,
    current: Mutex<Current>,
}

struct Current {
    pair: Arc<CertifiedKey>,
    /// What the last look found, so that each change is parsed, or reported, once.
    content: Result<Content, String>,
    read_at: Instant,
}

impl ResolvesServerCert for ReloadingResolver {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        let mut current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        if current.read_at.elapsed() >= RECHECK {
            current.read_at = Instant::now();
            let content = self.files.read();
            if content != current.content {
                match content
                    .as_ref()
                    .map_err(String::clone)
                    .and_then(|content| self.files.parse(content))
                {
                    Ok(pair) => current.pair = pair,
                    Err(problem) => {
                        log_error(format_args!("keeping the old certificate: {problem}"));
                    }
                }
                current.content = content;
            }
        }
        Some(Arc::clone(&current.pair))
    }
}

/// By hand, to keep the key out of it.
impl std::fmt::Debug for ReloadingResolver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.files.fmt(f)
    }
}
