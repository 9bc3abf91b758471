//! Floors for HTTP/2, TLS, files and uploads: bare hyper, with no router, limits, timeouts or middleware.
//!
//! The files are read once and never checked again, so this is the least that sending them through
//! hyper can cost. hyper takes bytes, not descriptors, and so cannot use `sendfile`.
//! An upload is only counted: nothing looks for its boundary.

use std::error::Error;
use std::sync::Arc;

use http_body_util::{BodyExt, Full};
use hyper::body::{Bytes, Incoming};
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::server::conn::{http1, http2};
use hyper::service::service_fn;
use hyper::{Request, Response};
use hyper_util::rt::{TokioExecutor, TokioIo};
use payloads::GREETING;
use payloads::service::{
    CERTIFICATE, KEY, LARGE_FILE, PUBLIC, SMALL_FILE, Setup, UPLOAD_FRAMING, fixture,
};
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::aws_lc_rs::default_provider;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

fn tls() -> Result<ServerConfig, Box<dyn Error>> {
    let certificate = CertificateDer::from_pem_file(fixture(CERTIFICATE))?;
    let key = PrivateKeyDer::from_pem_file(fixture(KEY))?;
    let config = ServerConfig::builder_with_provider(default_provider().into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth();
    Ok(config.with_single_cert(vec![certificate], key)?)
}

fn load(name: &str) -> std::io::Result<&'static [u8]> {
    Ok(std::fs::read(fixture(PUBLIC).join(name))?.leak())
}

async fn file_size(mut upload: Incoming) -> hyper::Result<usize> {
    let mut size = 0;
    while let Some(frame) = upload.frame().await {
        size += frame?.data_ref().map_or(0, Bytes::len);
    }
    Ok(size.saturating_sub(UPLOAD_FRAMING))
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let (small, large) = (load(SMALL_FILE)?, load(LARGE_FILE)?);
    let service = service_fn(move |request: Request<Incoming>| async move {
        let body = match request.uri().path().strip_prefix("/static/") {
            Some(SMALL_FILE) => Bytes::from_static(small),
            Some(LARGE_FILE) => Bytes::from_static(large),
            _ if request.uri().path() == "/upload" => {
                file_size(request.into_body()).await?.to_string().into()
            }
            _ => Bytes::from_static(GREETING.as_bytes()),
        };
        let mut response = Response::new(Full::new(body));
        let text = HeaderValue::from_static("text/plain; charset=utf-8");
        response.headers_mut().insert(CONTENT_TYPE, text);
        hyper::Result::Ok(response)
    });

    let setup = Setup::chosen();
    let acceptor = TlsAcceptor::from(Arc::new(tls()?));
    let listener = TcpListener::bind(payloads::address()).await?;
    loop {
        let (stream, _) = listener.accept().await?;
        stream.set_nodelay(true)?;
        let http1 = http1::Builder::new();
        match setup {
            Setup::Http2 => {
                let http2 = http2::Builder::new(TokioExecutor::new());
                tokio::spawn(http2.serve_connection(TokioIo::new(stream), service));
            }
            Setup::Tls => {
                let handshake = acceptor.accept(stream);
                tokio::spawn(async move {
                    let stream = TokioIo::new(handshake.await.ok()?);
                    http1.serve_connection(stream, service).await.ok()
                });
            }
            _ => drop(tokio::spawn(
                http1.serve_connection(TokioIo::new(stream), service),
            )),
        }
    }
}
