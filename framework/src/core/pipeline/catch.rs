//! From an error to a response: log it, offer it to the catchers, and render what is left.

use std::fmt::Write;
use std::future::poll_fn;
use std::sync::Arc;

use http::header::{CONTENT_LENGTH, CONTENT_TYPE, SET_COOKIE, VARY};
use http::response::Parts;
use http::{Extensions, HeaderValue, StatusCode};

use super::exchange::Exchange;
use super::{BoxFuture, RequestContext, Target};
use crate::core::error::{Failed, caught};
use crate::core::log::log_error;
use crate::{Body, Error, FieldError, IntoResponse, Request, Response};

/// The generated function that extracts the arguments of a catcher, and calls it.
pub type CatcherCall = fn(Request, RequestContext, Error) -> BoxFuture;

#[derive(Clone, Copy)]
pub(in crate::core) struct Catcher {
    pub(in crate::core) call: CatcherCall,
    pub(in crate::core) status: Option<StatusCode>,
    /// Catchers of one group, or of the app itself, share a level.
    pub(in crate::core) level: usize,
    /// The app that declares it.
    pub(in crate::core) app: usize,
}

pub(super) async fn recover(
    exchange: Arc<Exchange>,
    endpoint: usize,
    extensions: Extensions,
    failed: Response,
) -> Response {
    let endpoint = catching_endpoint(&exchange, endpoint);
    let catchers = exchange.app().endpoints[endpoint].catchers.iter().copied();
    let mut catchers: Vec<_> = catchers.enumerate().collect();
    let (mut parts, mut body) = complete(failed, false).await;
    loop {
        let mut error = match body.into_unrendered() {
            Ok(error) => error,
            Err(rendered) => return Response::from_parts(parts, rendered),
        };
        if error.status().is_redirection() {
            parts.headers.remove(CONTENT_TYPE);
            return Response::from_parts(parts, Body::empty());
        }
        if error.claim_log() {
            log(&exchange, &error);
        }
        if !error.fields().is_empty() {
            parts.extensions.insert(error.fields().to_vec());
        }
        let status = error.status();
        let Some((index, catcher)) = take_next(&mut catchers, status) else {
            return render(&exchange, parts, &error);
        };
        let mut request = exchange
            .head
            .as_deref()
            .cloned()
            .unwrap_or_default()
            .map(|()| Body::empty());
        request.extensions_mut().clone_from(&extensions);
        let context = RequestContext::of_catcher(Arc::clone(&exchange), endpoint, index);
        let given = error.without_cause();
        let mut catching = (catcher.call)(request, context, error);
        let answer = poll_fn(|cx| caught(|| catching.as_mut().poll(cx))).await;
        let (new_parts, new_body) = complete(answer.into_response(), true).await;
        (parts, body) = match new_body.into_unrendered() {
            Ok(failure) if failure.is_missing_middleware() => (parts, Body::unrendered(given)),
            Ok(failure) => (overlay(&parts, new_parts), Body::unrendered(failure)),
            Err(rendered) => (overlay(&parts, new_parts), rendered),
        };
    }
}

/// Makes the body, if it is deferred. An error then takes its place.
async fn complete(response: Response, is_from_catcher: bool) -> (Parts, Body) {
    let (parts, mut body) = response.into_parts();
    let Some(deferred) = body.take_deferred() else {
        return (parts, body);
    };
    let mut making = deferred.start(is_from_catcher || parts.extensions.get::<Failed>().is_some());
    match poll_fn(|cx| caught(|| making.as_mut().poll(cx))).await {
        Ok(bytes) => (parts, bytes.into()),
        Err(error) => {
            let (new_parts, body) = error.into_response().into_parts();
            (overlay(&parts, new_parts), body)
        }
    }
}

/// Takes the first catcher for `status`, and drops those of inner levels. The others of its own level
/// stay in the list, because it may pass the error on with another status.
fn take_next(catchers: &mut Vec<(usize, Catcher)>, status: StatusCode) -> Option<(usize, Catcher)> {
    let index = catchers
        .iter()
        .position(|(_, catcher)| catcher.status.is_none_or(|own| own == status))?;
    let taken = catchers.remove(index);
    let further_in = catchers[..index]
        .iter()
        .take_while(|(_, catcher)| catcher.level != taken.1.level)
        .count();
    catchers.drain(..further_in);
    Some(taken)
}

/// A mount is in no group, so its errors go to the deepest group of its app above the request's path.
fn catching_endpoint(exchange: &Exchange, endpoint: usize) -> usize {
    let app = exchange.app();
    let Target::Mount { .. } = app.endpoints[endpoint].target else {
        return endpoint;
    };
    let path = exchange.normal_path();
    let mut fallbacks = app.fallbacks_at(exchange.host, &path);
    let own = fallbacks.find(|&other| app.endpoints[other].app == app.endpoints[endpoint].app);
    own.unwrap_or(endpoint)
}

/// A catcher replaces the body. The status and headers such as `Allow` stay unless it sets its own.
fn overlay(old: &Parts, mut new: Parts) -> Parts {
    if new.status == StatusCode::OK {
        new.status = old.status;
    }
    new.extensions.insert(Failed);
    if let Some(fields) = old.extensions.get::<Vec<FieldError>>() {
        new.extensions.insert(fields.clone());
    }
    for name in old
        .headers
        .keys()
        .filter(|&name| name != CONTENT_TYPE && name != CONTENT_LENGTH)
    {
        if name == SET_COOKIE || !new.headers.contains_key(name) {
            for value in old.headers.get_all(name) {
                new.headers.append(name, value.clone());
            }
        }
    }
    new
}

fn render(exchange: &Exchange, mut parts: Parts, error: &Error) -> Response {
    let (content_type, body) = error.render(&exchange.accept, &exchange.tags());
    parts
        .headers
        .insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    parts.headers.remove(CONTENT_LENGTH);
    parts
        .headers
        .append(VARY, HeaderValue::from_static("accept"));
    Response::from_parts(parts, body.into())
}

/// The query is left out, because it may hold secrets.
fn log(exchange: &Exchange, error: &Error) {
    let mut tags = String::new();
    for (name, value) in exchange.tags().iter() {
        let _ = write!(tags, " {name}={value}");
    }
    let (method, path, status) = (
        &exchange.method,
        exchange.original_path(),
        error.status().as_u16(),
    );
    log_error(format_args!(
        "{method} {path}{tags} failed with {status}: {error:#}"
    ));
}
