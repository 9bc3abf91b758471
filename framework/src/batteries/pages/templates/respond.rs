//! Rendering for a request, with its shared values and flashes.

use std::collections::BTreeMap;
use std::sync::Arc;

use http::request::Parts;
use minijinja::Value;
use minijinja::value::merge_maps;

use super::Templates;
use super::compile::Compiled;
#[cfg(feature = "sessions")]
use super::flashes;
use crate::{Body, Request, RequestContext, Result};
#[cfg(feature = "sessions")]
use crate::{FromRequest, session::Session};

/// The templates in front of a request.
#[derive(Clone)]
pub(super) struct Visit {
    pub(super) templates: Templates,
    /// Kept only if rendering may run extractors.
    request: Option<Arc<(Parts, RequestContext)>>,
}

impl Visit {
    pub(super) fn new(templates: &Templates, request: &Request, context: &RequestContext) -> Self {
        let has_flashes = |compiled: Arc<Compiled>| !compiled.flashes.is_empty();
        let may_extract = !templates.shares.is_empty()
            || templates.cache.reload
            || templates.compiled().is_ok_and(has_flashes);
        let keep = || {
            let (mut head, ()) = http::Request::new(()).into_parts();
            head.method.clone_from(request.method());
            head.uri.clone_from(request.uri());
            head.version = request.version();
            head.headers.clone_from(request.headers());
            head.extensions.clone_from(request.extensions());
            Arc::new((head, context.keep()))
        };
        Self {
            templates: templates.clone(),
            request: may_extract.then(keep),
        }
    }

    /// Renders at once, unless that has to wait for an extractor.
    pub(super) fn body(self, compiled: Arc<Compiled>, name: String, own: Value) -> Result<Body> {
        let render = || compiled.render(&name, own.clone());
        let Some(kept) = self.request else {
            return render().map(Body::from);
        };
        let has_shares = !self.templates.shares.is_empty();
        if !has_shares && compiled.flashes.is_empty() {
            return render().map(Body::from);
        }
        Ok(Body::deferred(async move |is_failure| {
            let (head, context) = &*kept;
            let mut request = Request::from_parts(head.clone(), Body::empty());
            let page = Page {
                compiled: &compiled,
                name: &name,
                own,
                is_failure,
            };
            self.templates
                .render_page(page, &mut request, context)
                .await
        }))
    }
}

pub(in crate::batteries::pages) struct Page<'a> {
    pub(in crate::batteries::pages) compiled: &'a Compiled,
    pub(in crate::batteries::pages) name: &'a str,
    /// Its own variables.
    pub(in crate::batteries::pages) own: Value,
    #[cfg_attr(
        not(feature = "sessions"),
        expect(dead_code, reason = "only sessions ask")
    )]
    pub(in crate::batteries::pages) is_failure: bool,
}

impl Templates {
    pub(in crate::batteries::pages) async fn render_page(
        &self,
        page: Page<'_>,
        request: &mut Request,
        context: &RequestContext,
    ) -> Result<String> {
        // The error will undo this request's login, so its page must not show that login.
        #[cfg(feature = "sessions")]
        if page.is_failure
            && let Ok(Some(session)) = Session::from_request_optional(request, context).await
        {
            session.undo_login();
        }
        let mut shared = BTreeMap::new();
        for (name, share) in &*self.shares {
            shared.insert(name.clone(), share.make(request, context).await?);
        }
        let variables = merge_maps([Value::from(shared), page.own]);
        let render = || page.compiled.render(page.name, variables.clone());
        #[cfg(feature = "sessions")]
        {
            if let Some(text) = flashes::try_without(render) {
                return text;
            }
            let mut session = None;
            if flashes::will_be_seen(request, page.is_failure) {
                session = Some(Session::from_request(request, context).await?);
            }
            flashes::with(session, render)
        }
        #[cfg(not(feature = "sessions"))]
        render()
    }
}
