//! The limits on a form that is read before its route is known: the loosest of those that it may reach.

use std::time::Duration;

use http::{Method, StatusCode};

use super::Refusal;
use super::form::{Encoding, Start};
use crate::core::pipeline::exchange::Exchange;
use crate::core::pipeline::{Target, budget};
use crate::{BodyError, Request};

/// The default body limit. So only a route that has raised its limit, and therefore reads its body, can
/// get a form with a `_method` that has not been seen.
const MAX_START: usize = 2 << 20;
/// Where no route has another method, `_method` is a mistake, and is only looked for to say so.
const SHORT_START: usize = 16 << 10;
/// The field does not count towards the body limit, for it is removed.
const ROOM_FOR_FIELD: usize = 256;

pub(super) struct Limits {
    start: usize,
    body: usize,
    stall: Option<Duration>,
    timeout: Option<Duration>,
}

impl Limits {
    pub(super) fn before_routing(request: &Request, as_sent: &Exchange) -> Self {
        let (app, path) = (as_sent.app(), as_sent.normal_path());
        let find = |method| app.find(as_sent.host, &method, &path);
        let post = find(Method::POST);
        // A mount matches every method, so a match on one says nothing about the form's target.
        let is_meant = |&index: &usize| {
            Some(index) == post || matches!(app.endpoints[index].target, Target::Handler(_))
        };
        let others = [Method::PUT, Method::PATCH, Method::DELETE]
            .map(|method| find(method).filter(is_meant));
        let may_reroute = others.iter().any(Option::is_some);
        let unmatched =
            (post.is_none() && !may_reroute).then(|| app.unmatched(as_sent.host, &path));
        let indexes = others.into_iter().chain([post, unmatched]).flatten();
        let routes = indexes.map(|index| &app.endpoints[index]);
        let body = routes
            .clone()
            .map(|route| route.body_limit)
            .max()
            .unwrap_or(0);
        let own_stall = request.body().stall_timeout();
        Self {
            start: if may_reroute { MAX_START } else { SHORT_START },
            body: body.saturating_add(ROOM_FOR_FIELD),
            stall: longest(routes.clone().map(|route| route.body_timeout.or(own_stall))),
            timeout: longest(routes.map(|route| route.timeout)),
        }
    }

    pub(super) async fn read_start(
        &self,
        request: &mut Request,
        as_sent: &Exchange,
        asked: &mut Vec<Vec<u8>>,
    ) -> Result<Option<Start>, Refusal> {
        let Some(encoding) = Encoding::of(request) else {
            return Ok(None);
        };
        request.body_mut().set_limit(self.body);
        budget::enrol(request, &as_sent.connection);
        if let Some(stall) = self.stall {
            request.body_mut().set_stall_timeout(stall);
        }
        let read = Start::read(request, encoding, self.start, asked);
        let start = match self.timeout {
            None => read.await,
            Some(timeout) => tokio::time::timeout(timeout, read).await.map_err(|_| {
                Refusal::new(
                    StatusCode::SERVICE_UNAVAILABLE,
                    format!("the form took longer than the limit of {timeout:?}"),
                )
            })?,
        };
        match start {
            Err(error) if error.status() == StatusCode::PAYLOAD_TOO_LARGE => {
                Err(BodyError::too_large(self.body - ROOM_FOR_FIELD).into())
            }
            start => Ok(Some(start?)),
        }
    }
}

/// `None` is no limit.
fn longest(mut limits: impl Iterator<Item = Option<Duration>>) -> Option<Duration> {
    limits.try_fold(Duration::ZERO, |longest, limit| Some(longest.max(limit?)))
}
