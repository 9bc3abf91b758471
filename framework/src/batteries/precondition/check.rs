use std::fmt::Display;

use http::header::{IF_MATCH, IF_NONE_MATCH};

use super::tags::{self, Tags};
use crate::{Description, Error, FromRequest, Request, RequestContext, Result, StatusCode};

/// The versions that a request expects, from `If-Match` and `If-None-Match`.
///
/// A request with neither `If-Match` nor `If-None-Match: *` gets a 428. To allow it, take an
/// `Option` and call `unwrap_or_default()`: the default passes every check.
///
/// `If-Unmodified-Since` is ignored, because a version has no date. So is the `If-None-Match` of a GET
/// or HEAD, which the middleware [`ETag`](crate::middleware::ETag) answers.
///
/// A tag that is weak or has lost its quotes is accepted. The hash that the middleware `ETag`
/// gives to a response without a version never matches. The OpenAPI document lists both headers,
/// `ETag`, the 412, and the 428 where it can occur.
///
/// ```
/// use linkroute::precondition::Precondition;
/// use linkroute::prelude::*;
/// use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
///
/// #[post("/turn")]
/// fn take_turn(precondition: Precondition, turn: State<AtomicU64>) -> Result<()> {
///     let seen = turn.load(SeqCst);
///     let checked = precondition.check(Some(seen))?;
///     checked.confirm(turn.compare_exchange(seen, seen + 1, SeqCst, SeqCst).is_ok())
/// }
/// ```
#[derive(Clone, Debug, Default)]
pub struct Precondition {
    if_match: Option<Tags>,
    if_none_match: Option<Tags>,
}

/// A precondition that held when it was [checked](Precondition::check), and may not hold any more.
#[derive(Debug)]
#[must_use = "another request can write first: make the write conditional on the checked version, and tell `confirm` whether it happened; under a lock, write `let _ =`"]
pub struct Checked {
    is_conditional: bool,
}

impl Precondition {
    /// Compares it with the resource's current version, which is `None` if that does not exist yet.
    ///
    /// # Errors
    ///
    /// A 412 if `If-Match` does not have that version, or `If-None-Match` does.
    pub fn check(&self, version: Option<impl Display>) -> Result<Checked> {
        let current = version.map(tags::of_version);
        let includes = |tags: &Option<Tags>| Some(tags.as_ref()?.include(current.as_ref()));
        let reason = match (includes(&self.if_match), includes(&self.if_none_match)) {
            (Some(false), _) if current.is_none() => {
                "`If-Match` needs a resource, and there is none"
            }
            (Some(false), _) => {
                "`If-Match` does not have the current version; fetch the resource again"
            }
            (_, Some(true)) if self.if_none_match == Some(Tags::Any) => {
                "the resource already exists"
            }
            (_, Some(true)) => "`If-None-Match` has the current version",
            _ => {
                let is_conditional = self.is_conditional();
                return Ok(Checked { is_conditional });
            }
        };
        Err(Error::new(StatusCode::PRECONDITION_FAILED, reason))
    }

    fn is_conditional(&self) -> bool {
        self.if_match.is_some() || self.if_none_match.is_some()
    }

    fn of(request: &Request) -> Self {
        let headers = request.headers();
        Self {
            if_match: Tags::of(headers, &IF_MATCH),
            if_none_match: Tags::of(headers, &IF_NONE_MATCH)
                .filter(|_| !request.method().is_safe()),
        }
    }
}

impl Checked {
    /// Takes the outcome of a write that was conditional on the checked version, such as whether
    /// `UPDATE .. WHERE version = ?` changed a row.
    ///
    /// # Errors
    ///
    /// A 412 if it did not happen, because another request wrote first. A request that had no
    /// precondition gets a 409.
    pub fn confirm(self, was_written: bool) -> Result<()> {
        const REASON: &str = "another request changed the resource at the same time";
        match (was_written, self.is_conditional) {
            (true, _) => Ok(()),
            (false, true) => Err(Error::new(StatusCode::PRECONDITION_FAILED, REASON)),
            (false, false) => Err(Error::conflict(REASON)),
        }
    }
}

impl FromRequest for Precondition {
    async fn from_request(request: &mut Request, _: &RequestContext) -> Result<Self> {
        let sent = Self::of(request);
        // A list of versions to avoid would still let the request overwrite one that it has not seen.
        if sent.if_match.is_none() && sent.if_none_match != Some(Tags::Any) {
            return Err(Error::new(
                StatusCode::PRECONDITION_REQUIRED,
                "send the resource's `ETag` in `If-Match`, or `If-None-Match: *` to create it",
            ));
        }
        Ok(sent)
    }

    async fn from_request_optional(
        request: &mut Request,
        _: &RequestContext,
    ) -> Result<Option<Self>> {
        Ok(Some(Self::of(request)).filter(Self::is_conditional))
    }

    fn describe(description: &mut Description) {
        description.optional_header(IF_MATCH);
        description.optional_header(IF_NONE_MATCH);
        description.failure(StatusCode::PRECONDITION_FAILED);
        description.failure(StatusCode::PRECONDITION_REQUIRED);
    }
}
