//! One request's way to an upstream, and its response's way back.

use std::error::Error as StdError;
use std::io;
use std::sync::atomic::Ordering::Relaxed;

use http::header::{CONTENT_LENGTH, TRANSFER_ENCODING};
use http::{HeaderValue, Method, StatusCode};
use http_body::Body as _;
use hyper::body::Incoming;
use hyper::upgrade::OnUpgrade;
use hyper_util::client::legacy;

use super::bodies::{Download, Progress, Upload};
use super::location::Locations;
use super::socket::Activity;
use super::tunnel::Tunnel;
use super::upstream::{Upstream, refuse_dot_segments};
use super::{Proxy, headers};
use crate::batteries::call_hook::CallHook;
use crate::batteries::decompressed::Decompressed;
use crate::batteries::http_headers::live::Live;
use crate::batteries::revocation::Revocation;
use crate::extend::{CutAtShutdown, log_error};
use crate::{
    Body, EndAtShutdown, Error, FromRequest, Request, RequestContext, Response, Result, Shutdown,
};

impl Proxy {
    pub(super) async fn forward(
        &self,
        mut request: Request,
        context: &RequestContext,
    ) -> Result<Response> {
        if request.method() == Method::CONNECT || !request.uri().path().starts_with('/') {
            return Err(Error::bad_request("only requests for a path are passed on"));
        }
        let (prefix, path) = self.split_path(request.uri().path(), context.original_path())?;
        *request.headers_mut() = {
            let mut outgoing =
                headers::for_upstream(&request, context, prefix, self.preserve_host)?;
            if headers::upgrades_to_websocket(request.headers()) {
                headers::add_upgrade(&mut outgoing);
            } else {
                headers::ask_for_trailers(request.headers(), &mut outgoing);
                request.extensions_mut().remove::<OnUpgrade>();
            }
            outgoing
        };
        let client_side = request.extensions_mut().remove::<OnUpgrade>();
        let client_side = client_side.map(|side| (side, Revocation::of(request.extensions())));
        let shutdown = Shutdown::from_request(&mut request, context).await?;
        // Without a limit, a few compressed kilobytes could become gigabytes for the upstream.
        let decompressed = request.extensions().get::<Decompressed>();
        let limit = self
            .body_limit
            .or(decompressed.map(|_| context.body_limit()));

        let locations = Locations::new(request.headers(), prefix, &path);
        let (upstream, mut answer, progress) = self
            .send(request, &path, limit.unwrap_or(usize::MAX))
            .await?;
        let is_websocket = headers::upgrades_to_websocket(answer.headers());
        let activity = answer.extensions().get::<Activity>().cloned();
        let upstream_side = hyper::upgrade::on(&mut answer);
        let mut response = self.for_client(answer, progress);
        // A rewrite cannot be undone, so its redirects stay as they are.
        if self.rewrite.is_none() {
            locations.make_public(response.headers_mut(), upstream);
        }
        if response.status() == StatusCode::SWITCHING_PROTOCOLS {
            let (client_side, revocation) =
                client_side.filter(|_| is_websocket).ok_or_else(|| {
                    let message =
                        format!("{upstream} switched to a protocol that was not asked for");
                    Error::new(StatusCode::BAD_GATEWAY, message)
                })?;
            headers::add_upgrade(response.headers_mut());
            *response.body_mut() = Body::empty();
            let (lease, linger) = (activity.as_ref().map(Activity::lease), self.timeout);
            let tunnel = Tunnel {
                linger,
                shutdown,
                revocation,
            };
            tokio::spawn(async move {
                tunnel.run(client_side, upstream_side).await;
                drop(lease);
            });
        }
        Ok(response)
    }

    /// What mounts have removed from the path, and the path to ask the upstream for.
    fn split_path<'a>(&self, path: &str, original: &'a str) -> Result<(&'a str, String)> {
        refuse_dot_segments(path)?;
        let (prefix, rest) = match original.strip_suffix(path) {
            Some(prefix) => (prefix, path),
            // A mount turns its bare prefix into `/`.
            None if path == "/" => (original, ""),
            None => ("", path),
        };
        let Some(rewrite) = &self.rewrite else {
            return Ok((prefix, rest.to_owned()));
        };
        let mut rewritten = rewrite(path);
        // Without a leading slash, the path would become part of the upstream's host name.
        if !rewritten.is_empty() && !rewritten.starts_with('/') {
            rewritten.insert(0, '/');
        }
        refuse_dot_segments(&rewritten)?;
        Ok((prefix, rewritten))
    }

    /// Only a failure to connect moves on to the next upstream: nothing has been sent by then.
    async fn send(
        &self,
        request: Request,
        path: &str,
        body_limit: usize,
    ) -> Result<(&Upstream, Response<Incoming>, Progress)> {
        let client = self
            .client()
            .map_err(|problem| Error::internal(problem.clone()))?;
        let (mut head, body) = request.into_parts();
        let mut body = body.limited(body_limit);
        if body.size_hint().lower() > body_limit as u64 {
            // This fails at once, so that the upstream never hears of the request.
            body.chunk().await?;
        }
        if body.size_hint().exact().is_none() {
            // Unless it is told so, hyper takes a GET to have no body.
            head.headers.remove(CONTENT_LENGTH);
            head.headers
                .insert(TRANSFER_ENCODING, HeaderValue::from_static("chunked"));
        }
        let upload = Upload::new(body);
        let count = self.upstreams.len();
        let mut index = self.turn.fetch_add(1, Relaxed) % count;
        let mut untried = count;
        loop {
            let upstream = &self.upstreams[index];
            let (mut attempt, ()) = Request::new(()).into_parts();
            attempt.method.clone_from(&head.method);
            attempt.uri = upstream.uri(path, head.uri.query())?;
            attempt.headers.clone_from(&head.headers);
            let hook = head.extensions.get::<CallHook>();
            let end_call =
                hook.and_then(|hook| hook.0(&head.extensions, &mut attempt, count - untried));
            let mut attempt = Request::from_parts(attempt, upload.clone());
            let progress = Progress::of(&mut attempt);
            let outcome = tokio::select! {
                biased;
                outcome = client.request(attempt) => Some(outcome),
                () = progress.clone().stalled(self.timeout) => None,
            };
            if let Some(end_call) = end_call {
                end_call(match &outcome {
                    Some(Ok(response)) => Ok(response.status()),
                    Some(Err(cause)) if cause.is_connect() => Err("connect"),
                    Some(Err(_)) => Err("no_response"),
                    None => Err("timeout"),
                });
            }
            let Some(outcome) = outcome else {
                let message = format!("{upstream} made no progress for {:?}", self.timeout);
                return Err(Error::new(StatusCode::GATEWAY_TIMEOUT, message));
            };
            (index, untried) = ((index + 1) % count, untried - 1);
            match outcome {
                Ok(response) => return Ok((upstream, response, progress)),
                Err(cause) if cause.is_connect() && untried > 0 => {
                    log_error(format_args!(
                        "{:#}; trying the next",
                        failure(upstream, cause)
                    ));
                }
                Err(cause) => return Err(failure(upstream, cause)),
            }
        }
    }

    fn for_client(&self, answer: Response<Incoming>, progress: Progress) -> Response {
        let live = Live::of(&answer);
        let (mut head, body) = answer.into_parts();
        headers::strip_hop_by_hop(&mut head.headers);
        let timeout = live.is_none().then_some(self.timeout);
        let lease = head.extensions.get().map(Activity::lease);
        let mut response =
            Response::new(Download::watch(Body::new(body), progress, timeout, lease));
        if live == Some(Live::Events) {
            response.extensions_mut().insert(EndAtShutdown);
        } else if live == Some(Live::Lines) {
            response.extensions_mut().insert(CutAtShutdown);
        }
        *response.status_mut() = head.status;
        *response.headers_mut() = head.headers;
        response
    }
}

/// A request body that was too large, stalled or broke off is the client's fault, and keeps its 4xx.
fn failure(upstream: &Upstream, cause: legacy::Error) -> Error {
    let timed_out = std::iter::successors(cause.source(), |&cause| cause.source())
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::TimedOut);
    let error = Error::from(cause);
    let status = match error.status() {
        status if status.is_client_error() => return error,
        _ if timed_out => StatusCode::GATEWAY_TIMEOUT,
        _ => StatusCode::BAD_GATEWAY,
    };
    Error::new(status, format!("{upstream} gave no response: {error:#}"))
}
