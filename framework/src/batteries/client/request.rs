//! A call that has not been sent yet.

use std::fmt::{self, Display};
use std::marker::PhantomData;
use std::time::Duration;

use futures_core::future::BoxFuture;
use http::header::AUTHORIZATION;
use http::{HeaderMap, HeaderName, HeaderValue};

use super::error::Fault;
use super::send::Sender;
use super::{Client, ClientError, answer};
use crate::calls::{Call, CallOutput, Caller, Decode};
use crate::{Body, Request, Response};

/// What [`call!`](crate::call) makes with a [`Client`]. Await it for the handler's answer, decoded.
///
/// It takes the request id and the trace when it is made, so it can be moved to another task.
///
/// ```
/// use linkroute::Client;
/// use linkroute::prelude::*;
/// use std::time::Duration;
///
/// #[get("/report")]
/// fn report() -> Json<Vec<u32>> {
///     Json(vec![1, 2])
/// }
///
/// async fn total(sales: &Client, token: &str) -> Result<u32> {
///     let rows = call!(sales, report).bearer(token).timeout(Duration::from_mins(2)).await?;
///     Ok(rows.iter().sum())
/// }
/// ```
#[must_use = "a call is not sent until it is awaited"]
pub struct ClientRequest<O> {
    sender: Sender,
    /// The handler and its route, for errors. It has no values, which may be secrets.
    title: String,
    /// The error says why it cannot be sent.
    request: Result<Request, String>,
    headers: HeaderMap,
    output: PhantomData<fn() -> O>,
}

impl Caller for Client {
    type Request<O> = ClientRequest<O>;

    fn start_call<O: CallOutput>(&self, call: Call) -> ClientRequest<O> {
        let (handler, pattern) = (call.handler(), call.pattern());
        ClientRequest {
            sender: Sender::new(self.clone()),
            title: format!("`{handler}` at {}{}{pattern}", self.origin, self.prefix),
            request: call.into_request().map_err(|cause| cause.to_string()),
            headers: HeaderMap::new(),
            output: PhantomData,
        }
    }
}

impl Client {
    /// `call!` finds this before the trait's method. Its bound names a missing derive, where the one
    /// on `IntoFuture` only has rustc advise removing the `.await`.
    #[doc(hidden)]
    pub fn start_typed_call<O: CallOutput + Decode>(
        &self,
        _: PhantomData<fn() -> O>,
        call: Call,
    ) -> ClientRequest<O> {
        self.start_call(call)
    }
}

impl<O> ClientRequest<O> {
    /// Adds a header. It replaces one of that name that the client or the call would send.
    pub fn header(
        mut self,
        name: impl TryInto<HeaderName>,
        value: impl TryInto<HeaderValue>,
    ) -> Self {
        match super::header(name, value) {
            Ok((name, value)) => drop(self.headers.append(name, value)),
            Err(why) => self.request = Err(why),
        }
        self
    }

    /// Adds `Authorization: Bearer <token>`.
    pub fn bearer(self, token: impl Display) -> Self {
        self.header(AUTHORIZATION, super::bearer(token))
    }

    /// Sets the body, for a handler that reads it as a raw [`Body`] or [`Request`].
    pub fn body(mut self, body: impl Into<Body>) -> Self {
        if let Ok(request) = &mut self.request {
            *request.body_mut() = body.into();
        }
        self
    }

    /// Replaces the client's [`timeout`](Client::timeout) for this call.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.sender.client.timeout = timeout;
        self
    }
}

impl<O: CallOutput + Decode> ClientRequest<O> {
    /// Sends the call, and returns the status and the headers along with the decoded answer.
    ///
    /// # Errors
    ///
    /// Unless the answer is a 2xx that arrives in time, within the limit, and decodes.
    pub async fn response(self) -> Result<Response<O::Value>, ClientError> {
        let (sender, title) = (&self.sender, &self.title);
        let (timeout, limit) = (sender.client.timeout, sender.client.response_limit);
        let exchange = async {
            let mut request = self.request.map_err(Fault::Unsendable)?;
            request.headers_mut().extend(self.headers);
            let response = sender.send(request).await?;
            if !response.status().is_success() {
                return Err(answer::refusal(response, limit).await);
            }
            let (head, body) = response.into_parts();
            let body = if O::IS_STREAM {
                answer::stream(body, timeout, title.clone())
            } else {
                answer::whole(body, limit).await?.into()
            };
            let value = O::decode(Response::from_parts(head.clone(), body), limit);
            let value = value.map_err(|cause| Fault::Undecodable(cause.to_string()))?;
            Ok(Response::from_parts(head, value))
        };
        let outcome = tokio::time::timeout(timeout, exchange).await;
        let outcome = outcome.unwrap_or(Err(Fault::Timeout(timeout)));
        outcome.map_err(|fault| ClientError::new(title.clone(), fault))
    }
}

impl<O: CallOutput + Decode + 'static> IntoFuture for ClientRequest<O> {
    type Output = Result<O::Value, ClientError>;
    type IntoFuture = BoxFuture<'static, Self::Output>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async { self.response().await.map(Response::into_body) })
    }
}

impl<O> fmt::Debug for ClientRequest<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ClientRequest").field(&self.title).finish()
    }
}
