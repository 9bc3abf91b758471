//! Sends a test's request, with its host and cookies, and follows its redirects.

use std::net::Ipv4Addr;
use std::panic::Location;

use http::header::{COOKIE, HOST};
use http::uri::{Authority, Scheme};
use http::{HeaderMap, HeaderName, HeaderValue, Method};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::TestClient;
use super::jar::Url;
use crate::core::peer::Peer;
use crate::{Body, Request, Response};

/// What a browser escapes in a URL that it is given.
pub(super) const UNSENDABLE: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

/// The port that the app sees as its peer's: the first that is set aside for clients.
const PEER_PORT: u16 = 49_152;

/// The limit of the Fetch standard.
const MAX_REDIRECTS: usize = 20;

#[derive(Debug)]
pub(super) struct Outgoing {
    pub(super) client: TestClient,
    pub(super) request: Request,
    /// Whether the body was a stream, which cannot be sent again.
    pub(super) is_body_spent: bool,
    pub(super) target: String,
    /// The host of a call's route, for a request that sets none.
    pub(super) host: Option<String>,
    pub(super) peer: Peer,
    pub(super) caller: &'static Location<'static>,
}

pub(super) struct Sent {
    /// The request as text, after any redirects that led to it, for failure messages.
    pub(super) transcript: String,
    pub(super) path: String,
}

impl Outgoing {
    #[track_caller]
    pub(super) fn new(client: TestClient, method: Method, path: &str) -> Self {
        let mut request = Request::default();
        *request.method_mut() = method;
        let target = format!(
            "{}{}",
            client.destination.host_and_prefix().1,
            utf8_percent_encode(path, UNSENDABLE)
        );
        Self {
            client,
            request,
            is_body_spent: false,
            target,
            host: None,
            peer: Peer::at((Ipv4Addr::LOCALHOST, PEER_PORT).into()),
            caller: Location::caller(),
        }
    }

    pub(super) async fn send(mut self, follows_redirects: bool) -> (Sent, Response) {
        let (mut log, caller) = (Vec::new(), self.caller);
        for _ in 0..=MAX_REDIRECTS {
            let response = self.send_once(&mut log).await;
            let path = self.request.uri().path_and_query();
            let path = path.map_or_else(String::new, ToString::to_string);
            if !(follows_redirects && self.redirect(&response)) {
                let transcript = log.join("\n\n");
                return (Sent { transcript, path }, response);
            }
            log.push(transcript(
                '<',
                &response.status().to_string(),
                response.headers(),
                b"",
            ));
            // A browser does not hang up on a redirect, which would cancel what is left of it.
            let _ = response.into_body().bytes().await;
        }
        panic!(
            "the request at {caller} was redirected more than {MAX_REDIRECTS} times\n\n{}",
            log.join("\n\n")
        )
    }

    /// Sends a copy, so that a redirect can send it again. A streamed body has no copy, and is taken.
    async fn send_once(&mut self, log: &mut Vec<String>) -> Response {
        let (destination, target, caller) = (&self.client.destination, &self.target, self.caller);
        *self.request.uri_mut() = target
            .parse()
            .unwrap_or_else(|cause| panic!("{target:?} at {caller} is no path: {cause}"));
        let uri = self.request.uri().clone();
        let host = uri
            .authority()
            .map(Authority::as_str)
            .or(self.host.as_deref());
        add_unless_set(
            &mut self.request,
            HOST,
            host.unwrap_or(destination.host_and_prefix().0),
        );
        self.peer.is_encrypted |= uri.scheme() == Some(&Scheme::HTTPS);

        let (head, body) = std::mem::take(&mut self.request).into_parts();
        self.is_body_spent = body.as_bytes().is_none();
        let copy = Body::from(body.as_bytes().unwrap_or_default().to_vec());
        self.request = Request::from_parts(head.clone(), copy);
        let mut request = Request::from_parts(head, body);
        let url = Url::of(&request, self.is_https());
        add_unless_set(&mut request, COOKIE, &self.client.jar.header(&url));
        log.push(transcript(
            '>',
            &format!("{} {target}", request.method()),
            request.headers(),
            request.body().as_bytes().unwrap_or(b"(a stream)"),
        ));
        match destination.send(request, self.peer.clone()).await {
            Ok(response) => {
                self.client.jar.store(&url, response.headers());
                response
            }
            Err(cause) => panic!(
                "the request at {caller} got no response: {:#}\n\n{}",
                crate::Error::from(cause),
                log.join("\n\n")
            ),
        }
    }

    pub(super) fn is_https(&self) -> bool {
        self.peer.is_encrypted || self.client.destination.is_https()
    }
}

fn add_unless_set(request: &mut Request, name: HeaderName, value: &str) {
    if let Ok(value) = HeaderValue::from_bytes(value.as_bytes())
        && !value.is_empty()
    {
        request.headers_mut().entry(name).or_insert(value);
    }
}

/// A message as curl shows one.
pub(super) fn transcript(mark: char, first_line: &str, headers: &HeaderMap, body: &[u8]) -> String {
    let mut lines = vec![first_line.to_owned()];
    lines.extend(
        headers
            .iter()
            .map(|(name, value)| format!("{name}: {}", String::from_utf8_lossy(value.as_bytes()))),
    );
    match str::from_utf8(body) {
        Ok("") => {}
        Ok(text) => lines.extend(std::iter::once("").chain(text.lines()).map(str::to_owned)),
        Err(_) => lines.extend([
            String::new(),
            format!("({} bytes that are not text)", body.len()),
        ]),
    }
    lines
        .iter()
        .map(|line| format!("{mark} {line}"))
        .collect::<Vec<_>>()
        .join("\n")
}
