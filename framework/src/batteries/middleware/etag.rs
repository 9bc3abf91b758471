//! Entity tags from response bodies.

use std::fmt::{self, Write};
use std::sync::Arc;

use headers::{HeaderMapExt, IfNoneMatch};
use http::header::ETAG;
use http::{HeaderValue, Method, StatusCode};
use xxhash_rust::xxh3::xxh3_128;

use crate::batteries::http_headers::not_modified::not_modified;
use crate::{Middleware, Next, Request, Response, Result};

/// Appends the hash of a body, in hex.
type Hash = dyn Fn(&[u8], &mut String) + Send + Sync;

/// Tags responses with a hash of their body, and answers 304 to a client that already has it.
///
/// It applies to 200 responses to GET and HEAD. A response that has a tag keeps it, and a streamed
/// one gets none.
///
/// `If-None-Match` matches if it has the tag, weak or strong, or is `*`. The 304 keeps `ETag`,
/// `Vary`, `Cache-Control` and cookies.
///
/// ```
/// use linkroute::middleware::ETag;
/// use linkroute::prelude::*;
///
/// #[get("/catalogue", middleware(ETag::new()))]
/// fn catalogue() -> Json<[&'static str; 2]> {
///     Json(["tea", "coffee"])
/// }
/// ```
#[derive(Clone)]
#[must_use]
pub struct ETag {
    weak: bool,
    hash: Arc<Hash>,
}

impl ETag {
    /// Makes strong tags with 128-bit XXH3, which are the same on every machine.
    pub fn new() -> Self {
        Self {
            weak: false,
            hash: in_hex(|body| xxh3_128(body).to_be_bytes()),
        }
    }

    /// Sets whether tags are weak, as in `W/"…"`.
    pub fn weak(mut self, weak: bool) -> Self {
        self.weak = weak;
        self
    }

    /// Sets the hash function. The tag is its digest in hex.
    ///
    /// ```
    /// use std::hash::{DefaultHasher, Hasher};
    ///
    /// let etag = linkroute::middleware::ETag::new().hash(|body| {
    ///     let mut hasher = DefaultHasher::new();
    ///     hasher.write(body);
    ///     hasher.finish().to_be_bytes()
    /// });
    /// ```
    pub fn hash<D: AsRef<[u8]>>(
        mut self,
        hash: impl Fn(&[u8]) -> D + Send + Sync + 'static,
    ) -> Self {
        self.hash = in_hex(hash);
        self
    }

    fn tag(&self, body: &[u8]) -> Result<HeaderValue> {
        let mut tag = String::with_capacity(36);
        tag.push_str(if self.weak { "W/\"" } else { "\"" });
        (self.hash)(body, &mut tag);
        tag.push('"');
        Ok(tag.try_into()?)
    }
}

fn in_hex<D: AsRef<[u8]>>(hash: impl Fn(&[u8]) -> D + Send + Sync + 'static) -> Arc<Hash> {
    Arc::new(move |body, tag| {
        for byte in hash(body).as_ref() {
            let _ = write!(tag, "{byte:02x}");
        }
    })
}

impl Middleware for ETag {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        let is_head = request.method() == Method::HEAD;
        if !is_head && request.method() != Method::GET {
            return Ok(next.run(request).await);
        }
        let condition = request.headers().typed_get::<IfNoneMatch>();
        let mut response = next.run(request).await;
        if response.status() != StatusCode::OK {
            return Ok(response);
        }
        // A handler that knows of HEAD leaves out the body, whose hash is then unknown.
        if !response.headers().contains_key(ETAG)
            && let Some(body) = response.body().as_bytes()
            && !(is_head && body.is_empty())
        {
            let tag = self.tag(body)?;
            response.headers_mut().insert(ETAG, tag);
        }
        let is_current = condition.is_some_and(|condition| {
            let tag = response.headers().typed_get::<headers::ETag>();
            tag.is_some_and(|tag| !condition.precondition_passes(&tag))
        });
        Ok(if is_current {
            not_modified(response)
        } else {
            response
        })
    }
}

impl Default for ETag {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for ETag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ETag")
            .field("weak", &self.weak)
            .finish_non_exhaustive()
    }
}
