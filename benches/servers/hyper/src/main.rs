//! The workloads on bare hyper: a floor, with no router, limits, timeouts or middleware.

use std::convert::Infallible;

use http_body_util::{BodyExt, Full};
use hyper::body::{Bytes, Incoming};
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode, Uri};
use hyper_util::rt::TokioIo;
use payloads::{Account, GREETING, Paging, Post};
use tokio::net::TcpListener;

type Response = hyper::Response<Full<Bytes>>;

const TEXT: HeaderValue = HeaderValue::from_static("text/plain; charset=utf-8");
const JSON: HeaderValue = HeaderValue::from_static("application/json");

fn ok(content_type: HeaderValue, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    response.headers_mut().insert(CONTENT_TYPE, content_type);
    response
}

fn refusal() -> Response {
    let mut response = Response::default();
    *response.status_mut() = StatusCode::BAD_REQUEST;
    response
}

fn params(uri: &Uri) -> Option<Response> {
    let (user, slug) = uri.path().strip_prefix("/users/")?.split_once('/')?;
    let Paging { page } = serde_urlencoded::from_str(uri.query()?).ok()?;
    let post = Post {
        user: user.parse().ok()?,
        slug: slug.strip_prefix("posts/")?.to_owned(),
        page,
    };
    Some(ok(JSON, serde_json::to_vec(&post).ok()?))
}

async fn json(body: Incoming) -> Option<Response> {
    let body = body.collect().await.ok()?.to_bytes();
    let account: Account = serde_json::from_slice(&body).ok()?;
    Some(ok(JSON, serde_json::to_vec(&account).ok()?))
}

async fn answer(request: Request<Incoming>) -> Result<Response, Infallible> {
    let response = match (request.method(), request.uri().path()) {
        (&Method::GET, "/plaintext") => Some(ok(TEXT, GREETING)),
        (&Method::GET, "/large") => Some(ok(TEXT, payloads::large())),
        (&Method::GET, _) => params(request.uri()),
        (&Method::POST, "/json") => json(request.into_body()).await,
        _ => None,
    };
    Ok(response.unwrap_or_else(refusal))
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> std::io::Result<()> {
    let listener = TcpListener::bind(payloads::address()).await?;
    let mut http = http1::Builder::new();
    // Tuned for small responses. Not for production: `pipeline_flush` holds a finished
    // response back while part of the next request sits in the buffer.
    http.writev(false).pipeline_flush(true);
    loop {
        let (stream, _) = listener.accept().await?;
        stream.set_nodelay(true)?;
        tokio::spawn(http.serve_connection(TokioIo::new(stream), service_fn(answer)));
    }
}
