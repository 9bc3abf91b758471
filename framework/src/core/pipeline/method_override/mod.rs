//! A POST that stands for a PUT, PATCH or DELETE.

mod form;
mod limits;

use std::sync::Arc;

use http::uri::PathAndQuery;
use http::{Method, StatusCode, Uri};

use self::limits::Limits;
use super::exchange::Exchange;
use crate::{BodyError, Error, Request};

const HEADER: &str = "x-http-method-override";

/// Why a request cannot be routed. It travels in the extensions of an unmatched request, so that
/// the app's middleware and catchers see the error.
#[derive(Clone)]
pub(super) struct Refusal(Arc<BodyError>);

impl Refusal {
    pub(super) fn to_error(&self) -> Error {
        self.0.to_error()
    }

    fn new(status: StatusCode, message: String) -> Self {
        BodyError::new(status, message).into()
    }

    fn bad_request(message: String) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }
}

impl From<BodyError> for Refusal {
    fn from(error: BodyError) -> Self {
        Self(Arc::new(error))
    }
}

/// Gives the request the method that it asks for, and removes the asking.
pub(super) async fn apply(request: &mut Request, as_sent: &Exchange) -> Result<(), Refusal> {
    let in_header = request.headers().get_all(HEADER).iter();
    let mut asked: Vec<_> = in_header.map(|value| value.as_bytes().to_vec()).collect();
    request.headers_mut().remove(HEADER);
    take_from_query(request.uri_mut(), &mut asked);
    let limits = Limits::before_routing(request, as_sent);
    let own_timeout = request.body().stall_timeout();
    let start = limits.read_start(request, as_sent, &mut asked).await?;
    *request.method_mut() = agree(&asked)?;
    if let Some(start) = start {
        // The rest of the body goes behind a wrapper, where the route's own timeout would not reach it.
        let app = as_sent.app();
        let endpoint = app.find(as_sent.host, request.method(), &as_sent.normal_path());
        let of_route = endpoint.and_then(|index| app.endpoints[index].body_timeout);
        if let Some(timeout) = of_route.or(own_timeout) {
            request.body_mut().set_stall_timeout(timeout);
        }
        start.put_back(request);
    }
    Ok(())
}

fn take_from_query(uri: &mut Uri, asked: &mut Vec<Vec<u8>>) {
    let count = asked.len();
    let rest = form::take_pairs(uri.query().unwrap_or("").as_bytes(), asked);
    if asked.len() > count {
        let mark: &[u8] = if rest.is_empty() { b"" } else { b"?" };
        let mut parts = uri.clone().into_parts();
        parts.path_and_query =
            PathAndQuery::try_from([uri.path().as_bytes(), mark, &rest].concat()).ok();
        if let Ok(shorter) = Uri::from_parts(parts) {
            *uri = shorter;
        }
    }
}

/// Never a GET, which the checks on cross-site requests would let pass.
fn agree(asked: &[Vec<u8>]) -> Result<Method, Refusal> {
    let mut agreed = None;
    for name in asked
        .iter()
        .map(|name| name.trim_ascii())
        .filter(|name| !name.is_empty())
    {
        let mut allowed = [Method::PUT, Method::PATCH, Method::DELETE, Method::POST].into_iter();
        let Some(method) =
            allowed.find(|method| method.as_str().as_bytes().eq_ignore_ascii_case(name))
        else {
            let shown = String::from_utf8_lossy(&name[..name.len().min(32)]);
            return Err(Refusal::bad_request(format!(
                "a POST can stand only for PUT, PATCH or DELETE, not for {shown:?}"
            )));
        };
        if let Some(other) = agreed
            .replace(method.clone())
            .filter(|other| *other != method)
        {
            return Err(Refusal::bad_request(format!(
                "this POST asks to stand for both {other} and {method}"
            )));
        }
    }
    Ok(agreed.unwrap_or(Method::POST))
}
