//! The answers that are the middleware's own.

use http::StatusCode;
use http::header::RETRY_AFTER;

use crate::{Description, Error};

#[derive(Clone, Copy)]
pub(super) enum Refusal {
    Missing,
    Invalid,
    Anonymous,
    InUse,
    Reused,
    AnswerLost,
}

impl Refusal {
    /// The status, the problem type and the message.
    fn parts(self) -> (StatusCode, &'static str, &'static str) {
        match self {
            Self::Missing => (
                StatusCode::BAD_REQUEST,
                "/problems/idempotency-key-missing",
                "this request needs an `Idempotency-Key` header",
            ),
            Self::Invalid => (
                StatusCode::BAD_REQUEST,
                "/problems/idempotency-key-invalid",
                "send one `Idempotency-Key` header, with a key of 1 to 255 bytes",
            ),
            Self::Anonymous => (
                StatusCode::BAD_REQUEST,
                "/problems/idempotency-key-anonymous",
                "only a caller who has authenticated can use an `Idempotency-Key`",
            ),
            Self::InUse => (
                StatusCode::CONFLICT,
                "/problems/idempotency-key-in-use",
                "a request with this `Idempotency-Key` is still running; try again",
            ),
            Self::Reused => (
                StatusCode::UNPROCESSABLE_ENTITY,
                "/problems/idempotency-key-reused",
                "this `Idempotency-Key` was used for a different request",
            ),
            Self::AnswerLost => (
                StatusCode::GONE,
                "/problems/idempotency-answer-lost",
                "the request with this `Idempotency-Key` has already run, but its answer was not kept",
            ),
        }
    }

    pub(super) fn describe(self, description: &mut Description) {
        let (status, problem_type, _) = self.parts();
        description.typed_failure(status, problem_type);
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        let (status, problem_type, message) = refusal.parts();
        let error = Self::new(status, message).with_type(problem_type);
        match refusal {
            Refusal::InUse => error.with_header(RETRY_AFTER, 1.into()),
            _ => error,
        }
    }
}
