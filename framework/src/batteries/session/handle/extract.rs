//! How a function gets its session.

use std::sync::Arc;

use super::Session;
use crate::session::visit::Visit;
use crate::{Description, Error, FromRequest, Request, RequestContext, Result, StatusCode};

/// `Option<Session>` is `None` on a route without the `Sessions` middleware.
impl FromRequest for Session {
    const NONE_IF_UNSUPPLIED: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        match Self::from_request_optional(request, context).await? {
            Some(session) => Ok(session),
            // A catcher also sees the errors of `Sessions` and of what is outside it, and must
            // still render them. It gets an empty session that takes no writes.
            None if context.is_in_catcher() => {
                let visit = Visit::new(Arc::default(), Vec::new());
                visit.draft().closed = true;
                Ok(Self(Arc::new(visit)))
            }
            None => Err(Error::missing_middleware("Sessions::new()")),
        }
    }

    async fn from_request_optional(
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<Option<Self>> {
        let Some(visit) = request.extensions().get::<Arc<Visit>>().cloned() else {
            return Ok(None);
        };
        visit.load().await?;
        let session = Self(visit);
        if context.is_in_catcher() {
            session.undo_login();
        }
        Ok(Some(session))
    }

    fn describe(description: &mut Description) {
        description.needs::<Self>("add `.wrap(Sessions::new())` to the app");
        description.failure(StatusCode::SERVICE_UNAVAILABLE);
    }
}
