//! Where a test client's requests go: through a pipe to an app, or over TCP to a running server.

use std::sync::{Arc, Mutex};

use http::Uri;
use http::uri::Authority;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite, DuplexStream};
use tokio::net::TcpStream;
#[cfg(feature = "tls")]
use tokio_rustls::rustls::{ClientConfig, RootCertStore};

use super::coverage::Coverage;
use crate::core::app::Built;
use crate::core::error::BoxError;
use crate::core::peer::Peer;
use crate::core::pipeline::Connection;
use crate::core::server::connection::NewConnection;
use crate::core::server::{AppTask, Limits};
use crate::{AppService, Body, Request, Response};

#[derive(Clone)]
pub(super) enum Destination {
    App(Arc<Local>),
    Server(Remote),
}

impl Destination {
    pub(super) fn host_and_prefix(&self) -> (&str, &str) {
        match self {
            Self::App(_) => ("localhost", ""),
            Self::Server(remote) => (remote.authority.as_str(), &remote.prefix),
        }
    }

    pub(super) fn is_https(&self) -> bool {
        matches!(self, Self::Server(remote) if remote.is_https)
    }

    /// Whether a group of the app names this host.
    pub(super) fn has_host(&self, name: &str) -> bool {
        let Self::App(local) = self else {
            return false;
        };
        let mut hosts = local.service.app.hosts.iter();
        hosts.any(|(shape, _)| shape.matches(name))
    }

    pub(super) async fn send(&self, request: Request, peer: Peer) -> Result<Response, BoxError> {
        match self {
            Self::App(local) => {
                #[cfg(feature = "tls")]
                if local.requires_certificate && peer.certificate.is_none() {
                    return Err(
                        "the app requires a client certificate, so the handshake fails; \
                                add `.client_certificate(..)` to the request"
                            .into(),
                    );
                }
                let (near, far) = tokio::io::duplex(64 << 10);
                serve_pipe(far, &local.service, Arc::clone(&local.limits), peer);
                exchange(near, request).await
            }
            Self::Server(remote) => remote.send(request).await,
        }
    }
}

pub(super) struct Local {
    pub(super) service: AppService,
    pub(super) coverage: Coverage,
    /// The app's tasks, which wait here until a test starts them.
    pub(super) tasks: Mutex<Vec<AppTask>>,
    limits: Arc<Limits>,
    #[cfg(feature = "tls")]
    requires_certificate: bool,
}

impl Local {
    pub(super) fn new(mut built: Built) -> Self {
        let watched = Arc::get_mut(&mut built.service.app).zip(built.table);
        Self {
            coverage: watched
                .map(|(app, table)| Coverage::watch(app, &table))
                .unwrap_or_default(),
            #[cfg(feature = "tls")]
            requires_certificate: built.settings.tls.requires_client_certificates(),
            service: built.service,
            tasks: Mutex::new(built.settings.tasks),
            limits: Arc::new(built.settings.limits),
        }
    }
}

pub(super) fn serve_pipe(
    pipe: DuplexStream,
    service: &AppService,
    limits: Arc<Limits>,
    peer: Peer,
) {
    let AppService { app, shutdown } = service.clone();
    let connection = Connection {
        app,
        peer,
        shutdown,
        outer: None,
    };
    tokio::spawn(NewConnection::now(Box::new(pipe), connection, limits, None).serve());
}

#[derive(Clone)]
pub(super) struct Remote {
    authority: Authority,
    prefix: String,
    is_https: bool,
    /// The authorities to trust in place of the system's.
    #[cfg(feature = "tls")]
    pub(super) roots: Option<Arc<RootCertStore>>,
}

impl Remote {
    pub(super) fn parse(url: &str) -> Result<Self, String> {
        let uri = url.parse::<Uri>().unwrap_or_default();
        match (uri.scheme_str(), uri.authority()) {
            (Some("https"), _) if !cfg!(feature = "tls") => Err(format!(
                "{url:?} needs the feature `tls`; without it, use a URL such as `http://127.0.0.1:3000`"
            )),
            (Some(scheme @ ("http" | "https")), Some(authority)) => Ok(Self {
                authority: authority.clone(),
                prefix: uri.path().trim_end_matches('/').to_owned(),
                is_https: scheme == "https",
                #[cfg(feature = "tls")]
                roots: None,
            }),
            _ => Err(format!(
                "{url:?} is not a URL such as `http://127.0.0.1:3000`"
            )),
        }
    }

    async fn send(&self, request: Request) -> Result<Response, BoxError> {
        let host = self.authority.host().trim_matches(['[', ']']);
        let usual_port = if self.is_https { 443 } else { 80 };
        let stream =
            TcpStream::connect((host, self.authority.port_u16().unwrap_or(usual_port))).await?;
        #[cfg(feature = "tls")]
        if self.is_https {
            let stream = self
                .connector()?
                .connect(host.to_owned().try_into()?, stream);
            return exchange(stream.await?, request).await;
        }
        exchange(stream, request).await
    }

    #[cfg(feature = "tls")]
    fn connector(&self) -> Result<tokio_rustls::TlsConnector, BoxError> {
        static SYSTEM: std::sync::LazyLock<Arc<RootCertStore>> = std::sync::LazyLock::new(|| {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
            Arc::new(roots)
        });
        let config = ClientConfig::builder_with_provider(crate::core::server::tls::provider())
            .with_safe_default_protocol_versions()?
            .with_root_certificates(self.roots.clone().unwrap_or_else(|| Arc::clone(&SYSTEM)))
            .with_no_client_auth();
        Ok(Arc::new(config).into())
    }
}

async fn exchange(
    stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    request: Request,
) -> Result<Response, BoxError> {
    let (mut sender, connection) =
        hyper::client::conn::http1::handshake(TokioIo::new(stream)).await?;
    tokio::spawn(connection.with_upgrades());
    Ok(sender.send_request(request).await?.map(Body::new))
}
