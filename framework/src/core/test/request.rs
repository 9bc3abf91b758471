use std::fmt::{self, Display};
use std::marker::PhantomData;
use std::net::IpAddr;
use std::pin::Pin;

use http::header::{AUTHORIZATION, CONTENT_TYPE};
use http::{HeaderName, HeaderValue, Method};
use serde::Serialize;

use super::outgoing::Outgoing;
use super::response::Content;
use super::{TestClient, TestResponse};
use crate::calls::CallOutput;
use crate::core::urlencoded;
use crate::{Body, Response};

/// A request being put together. Awaiting it sends it and reads the whole response.
///
/// A value that cannot be sent, such as a header with a line break, panics at the test's line.
/// `O` is the handler's success, which [`call!`](crate::call) fills in.
///
/// ```
/// use linkroute::prelude::*;
///
/// async fn add_note(client: &TestClient) {
///     client.post("/notes").bearer("token").json("Buy milk").await.assert_status(201);
/// }
/// ```
#[must_use = "a request is not sent until it is awaited"]
pub struct TestRequest<O = Response> {
    pub(super) outgoing: Outgoing,
    follows_redirects: bool,
    /// Whether a success is left unread, to be decoded while it arrives.
    is_streamed: bool,
    success: PhantomData<fn() -> O>,
}

impl<O> TestRequest<O> {
    /// Adds a header. It replaces the `Content-Type` that `json` or `form` set.
    #[track_caller]
    pub fn header(
        mut self,
        name: impl TryInto<HeaderName, Error: Display>,
        value: impl TryInto<HeaderValue, Error: Display>,
    ) -> Self {
        let (name, value) = (
            or_fail(name.try_into(), "the header name"),
            or_fail(value.try_into(), "the header value"),
        );
        if name == CONTENT_TYPE {
            self.outgoing.request.headers_mut().remove(CONTENT_TYPE);
        }
        self.outgoing.request.headers_mut().append(name, value);
        self
    }

    /// Adds `Authorization: Bearer <token>`.
    #[track_caller]
    pub fn bearer(self, token: impl Display) -> Self {
        self.header(AUTHORIZATION, format!("Bearer {token}"))
    }

    /// Adds a struct, a map or a list of pairs to the query string.
    #[track_caller]
    pub fn query(mut self, query: impl Serialize) -> Self {
        self.outgoing
            .target
            .push(if self.outgoing.target.contains('?') {
                '&'
            } else {
                '?'
            });
        self.outgoing.target += &or_fail(urlencoded::to_string(&query), "the query");
        self
    }

    /// Sets a JSON body.
    #[track_caller]
    pub fn json(self, value: impl Serialize) -> Self {
        self.typed_body(
            "application/json",
            or_fail(serde_json::to_string(&value), "the JSON body"),
        )
    }

    /// Sets a form body from a struct, a map or a list of pairs.
    #[track_caller]
    pub fn form(self, fields: impl Serialize) -> Self {
        self.typed_body(
            "application/x-www-form-urlencoded",
            or_fail(urlencoded::to_string(&fields), "the form"),
        )
    }

    /// Sets the body, and no content type. A streamed one is sent chunked.
    pub fn body(mut self, body: impl Into<Body>) -> Self {
        *self.outgoing.request.body_mut() = body.into();
        self
    }

    /// Sets the address that the app sees as its peer, by default `127.0.0.1`. A running server
    /// sees the real one.
    pub fn peer_ip(mut self, ip: impl Into<IpAddr>) -> Self {
        self.outgoing.peer.ip = Some(ip.into());
        self
    }

    /// Has the app see this certificate, given as PEM, as the client's verified one, on a connection
    /// with TLS. A running server sees none. An app that requires certificates answers no request
    /// without one.
    #[cfg(feature = "tls")]
    #[track_caller]
    pub fn client_certificate(mut self, pem: impl AsRef<[u8]>) -> Self {
        use tokio_rustls::rustls::pki_types::{CertificateDer, pem::PemObject};

        let der = or_fail(
            CertificateDer::from_pem_slice(pem.as_ref()),
            "the certificate",
        );
        self.outgoing.peer.certificate = Some(crate::ClientCertificate::parse(&der));
        self.outgoing.peer.is_encrypted = true;
        self
    }

    /// Follows redirects as a browser does, with the cookies that they set, and panics after 20.
    ///
    /// A 303 leads to a GET, and so does a 301 or 302 after a POST. Otherwise the method and the body
    /// stay. A redirect to another site, which is a host that no group of the app names, is not
    /// followed and is the response.
    ///
    /// Another origin gets no `Authorization` header.
    pub fn follow_redirects(mut self) -> Self {
        self.follows_redirects = true;
        self
    }

    /// Forgets the type that [`call!`](crate::call) gave the answer. A stream is then read to its end.
    pub fn untyped(self) -> TestRequest {
        self.expecting()
    }

    /// Sends the request and returns with the head of the response, to read its body chunk by chunk.
    ///
    /// # Panics
    ///
    /// If no response comes.
    pub async fn stream(self) -> Response {
        // Boxed, so that a test does not carry its large future.
        Box::pin(self.outgoing.send(self.follows_redirects)).await.1
    }

    pub(super) fn expecting<S: CallOutput>(self) -> TestRequest<S> {
        TestRequest {
            outgoing: self.outgoing,
            follows_redirects: self.follows_redirects,
            is_streamed: S::IS_STREAM,
            success: PhantomData,
        }
    }

    fn typed_body(mut self, content_type: &'static str, body: String) -> Self {
        self.outgoing
            .request
            .headers_mut()
            .entry(CONTENT_TYPE)
            .or_insert(HeaderValue::from_static(content_type));
        self.body(body)
    }
}

impl TestRequest {
    #[track_caller]
    pub(super) fn new(client: TestClient, method: Method, path: &str) -> Self {
        Self {
            outgoing: Outgoing::new(client, method, path),
            follows_redirects: false,
            is_streamed: false,
            success: PhantomData,
        }
    }
}

impl<O: 'static> IntoFuture for TestRequest<O> {
    type Output = TestResponse<O>;
    type IntoFuture = Pin<Box<dyn Future<Output = Self::Output> + Send>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async move {
            let caller = self.outgoing.caller;
            let (sent, response) = self.outgoing.send(self.follows_redirects).await;
            let (head, body) = response.into_parts();
            if self.is_streamed && head.status.is_success() {
                return TestResponse::new(sent, head, Content::Arriving(Some(body).into()));
            }
            match body.bytes().await {
                Ok(body) => TestResponse::new(sent, head, Content::Whole(body)),
                Err(cause) => panic!(
                    "the response to the request at {caller} broke off: {cause}\n\n{}",
                    sent.transcript
                ),
            }
        })
    }
}

impl<O> fmt::Debug for TestRequest<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("TestRequest").field(&self.outgoing).finish()
    }
}

#[track_caller]
fn or_fail<T>(result: Result<T, impl Display>, what: &str) -> T {
    match result {
        Ok(value) => value,
        Err(cause) => panic!("{what} cannot be sent: {cause}"),
    }
}
