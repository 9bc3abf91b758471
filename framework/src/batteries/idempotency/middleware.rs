use std::fmt;
use std::time::Duration;

use http::header::RETRY_AFTER;
use http::{Method, StatusCode};

use super::answer::REPLAYED;
use super::claim::{Claim, Found};
use super::ledger::Ledger;
use super::refusal::Refusal;
use super::{fingerprint, key, run};
use crate::batteries::request_fn::RequestFn;
use crate::session::{MemoryStore, SessionStore};
use crate::{Description, FromRequest, Middleware, Next, Request, Response, Result, Tasks};

/// Runs a POST, PUT, PATCH or DELETE with an `Idempotency-Key` once, and gives each repeat the first answer.
///
/// A repeat that overlaps the first request gets 409, and the same key with another request gets
/// 422. If the store fails, the request gets 503 and does not run. Clones share their store.
///
/// ```
/// use linkroute::auth::Claims;
/// use linkroute::idempotency::Idempotency;
/// use linkroute::prelude::*;
///
/// #[derive(serde::Deserialize)]
/// struct User {
///     sub: String,
/// }
///
/// #[post("/orders", middleware(Idempotency::new(|Claims(user): Claims<User>| Some(user.sub))))]
/// fn order(_user: Claims<User>) {}
/// ```
///
/// # Rare cases
///
/// - If two of these are on one route, the outer one keeps the answer. The inner one can still
///   make the key [`required`](Self::required).
/// - If an upload breaks off while the handler is reading it, the handler's answer is kept, and a
///   repeat is compared by its method and URL alone.
/// - A request with a key stays under this app's body limit, even in a mount that has a higher one.
/// - Trailers are not kept, and middleware further in does not see `Accept-Encoding`.
///
/// # Details
///
/// - It adds its header and its errors to the operations in the OpenAPI document.
/// - A key may be quoted or bare. Bodies are compared byte for byte, except for a multipart
///   boundary.
/// - A replay lacks `Set-Cookie`, and per-request headers such as `X-Request-Id`.
/// - A stream is copied as it is sent, and read on for a minute if its client leaves.
/// - An answer is lost, and a repeat gets 410, if it is too large, if its stream fails, if its
///   handler is cancelled, or if middleware in front turns a success into an error.
/// - A running request renews its key every two seconds, however long it takes. If the store
///   fails meanwhile, the client still gets its answer, which is saved when the store is back.
#[derive(Clone)]
#[must_use = "give it to `wrap_group`, or name it in `middleware(..)`"]
pub struct Idempotency {
    caller: RequestFn<Option<String>>,
    ledger: Ledger,
    is_required: bool,
    max_answer_size: usize,
}

/// A request extension: an `Idempotency` further out has claimed the key.
#[derive(Clone)]
struct Claimed;

impl Idempotency {
    /// Keeps each caller's keys apart, in a [`MemoryStore`].
    ///
    /// `caller` takes any extractor, and returns an id that the server has verified. It runs only
    /// for a request with a key, which gets 400 if it returns `None`. If there are several kinds of
    /// caller, make their ids differ, as in `user:7` and `partner:7`.
    pub fn new<E, C>(caller: impl Fn(E) -> Option<C> + Send + Sync + 'static) -> Self
    where
        E: FromRequest + 'static,
        C: fmt::Display,
    {
        Self {
            caller: RequestFn::new(move |extracted| caller(extracted).map(|id| id.to_string())),
            ledger: Ledger::new(MemoryStore::new(), Duration::from_hours(24)),
            is_required: false,
            max_answer_size: 1 << 20,
        }
    }

    /// Sets where keys and answers are kept. Sessions can use the same store.
    ///
    /// A [`MemoryStore`] gives keys a room of their own, as large as that of its sessions. It evicts
    /// none of them: when that room is full, a new key gets 503.
    pub fn store(mut self, store: impl SessionStore) -> Self {
        self.ledger = Ledger::new(store, self.ledger.ttl);
        self
    }

    /// Sets how long an answer is kept, from a minute to a year. The default is 24 hours.
    pub fn ttl(mut self, ttl: Duration) -> Self {
        self.ledger.ttl = ttl;
        self
    }

    /// Answers 400 to a request without a key. By default such a request runs as usual.
    pub fn required(mut self) -> Self {
        self.is_required = true;
        self
    }

    /// Sets the largest response body that is kept, in bytes. The default is 1 MiB.
    ///
    /// A larger one is still sent, but a repeat of its request gets 410.
    pub fn max_answer_size(mut self, bytes: usize) -> Self {
        self.max_answer_size = bytes;
        self
    }

    async fn handle_key(&self, key: &[u8], mut request: Request, next: Next) -> Result<Response> {
        let context = next.context();
        let caller = self.caller.call(&mut request, context).await?;
        let key = self
            .ledger
            .store_key(&caller.ok_or(Refusal::Anonymous)?, key);
        let head = fingerprint::of_head(&request, context);
        let tasks = Tasks::from_request(&mut request, context).await?;
        match Claim::take(self.ledger.clone(), key, head).await? {
            Found::Free(claim) => {
                request.extensions_mut().insert(Claimed);
                run::first(claim, self.max_answer_size, &tasks, request, next).await
            }
            Found::Done { body, answer } => {
                let repeated = fingerprint::of_body(request).await?;
                if body.is_some_and(|body| body != repeated) {
                    return Err(Refusal::Reused.into());
                }
                answer.ok_or(Refusal::AnswerLost)?.replay()
            }
        }
    }
}

impl Middleware for Idempotency {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        match key::read(request.headers())? {
            None if self.is_required => Err(Refusal::Missing.into()),
            Some(key) if request.extensions().get::<Claimed>().is_none() => {
                // Boxed, so that a request without a key carries a small future.
                Box::pin(self.handle_key(&key, request, next)).await
            }
            _ => Ok(next.run(request).await),
        }
    }

    fn describe(&self, description: &mut Description) {
        use Refusal::{Anonymous, AnswerLost, InUse, Invalid, Missing, Reused};

        description.only_on([Method::POST, Method::PUT, Method::PATCH, Method::DELETE]);
        description.identifies_caller(self.caller.describe);
        self.ledger.describe(description);
        if self.is_required {
            description.header(key::HEADER);
            Missing.describe(description);
        } else {
            description.optional_header(key::HEADER);
        }
        for refusal in [Invalid, Anonymous, InUse, Reused, AnswerLost] {
            refusal.describe(description);
        }
        description.failure(StatusCode::SERVICE_UNAVAILABLE);
        for status in [StatusCode::CONFLICT, StatusCode::SERVICE_UNAVAILABLE] {
            description.response_header(status, RETRY_AFTER);
        }
        for status in [
            StatusCode::OK,
            StatusCode::CREATED,
            StatusCode::ACCEPTED,
            StatusCode::NO_CONTENT,
        ] {
            description.response_header(status, REPLAYED);
        }
    }
}

impl fmt::Debug for Idempotency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Idempotency")
            .field("ttl", &self.ledger.ttl)
            .field("is_required", &self.is_required)
            .finish_non_exhaustive()
    }
}
