//! Compression of responses, and decompression of requests.

mod decode;
mod encode;
mod encoder;
mod one_shot;

use http::header::{
    ACCEPT_RANGES, AUTHORIZATION, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_TYPE, COOKIE, ETAG,
    IF_NONE_MATCH,
};
use http::{HeaderMap, HeaderValue, StatusCode};

use self::encoder::Method;
use crate::batteries::http_headers::coding::Coding;
use crate::batteries::http_headers::compressible::Compressible;
use crate::batteries::http_headers::tokens::vary;
use crate::batteries::origins::trusted::TrustedOrigins;
use crate::{Description, Middleware, Next, Request, RequestContext, Response, Result};

const ZSTD_FIRST: [Coding; 3] = [Coding::Zstd, Coding::Brotli, Coding::Gzip];

/// Compresses responses with zstd, brotli or gzip, and decompresses requests.
///
/// It compresses text, JSON and other types that shrink. It skips ranges, event streams, and
/// responses that are already encoded or marked `no-transform`. Each chunk of a stream is still sent
/// without delay.
///
/// The answer to a request that another site makes with the visitor's cookies is not compressed,
/// because its size could give away a secret in it (the BREACH attack).
///
/// ```
/// use linkroute::middleware::Compress;
///
/// let app = linkroute::App::empty().wrap(Compress::new().min_size(512));
/// # app.build().unwrap();
/// ```
///
/// # Responses
///
/// The types are `text/*`, JSON, XML, YAML, SVG, JavaScript, WebAssembly, and uncompressed fonts
/// and icons. They get `Vary: accept-encoding`. A response with a digest header is left alone. The
/// coding with the highest q-value is used, with zstd at level 3 and brotli at level 4.
///
/// A body of up to 128 KiB is compressed with zstd or gzip in one step, by an encoder that each
/// thread keeps. That costs about 2 MiB for each thread. Brotli, larger bodies and streams are
/// compressed 32 KiB at a time, and other requests run in between.
///
/// A strong `ETag` from a handler or an inner middleware is made weak, and `Precondition` still
/// accepts it in `If-Match`. With the `ETag` middleware outside this one, each coding has a strong
/// tag of its own. In both orders, a 304 has the same `ETag` and `Vary` as the 200 would have.
///
/// # Requests
///
/// | body | answer |
/// |---|---|
/// | over the route's body limit once decoded | 413 |
/// | larger than twice its decoded size plus the body limit (or plus 256 KiB, if that is more) | 413 |
/// | cut short, followed by other bytes, or not in that coding | 400 |
/// | zstd with a window over 8 MiB, or brotli with one over 16 MiB | 400 |
/// | in another coding, or several | 415 from `Json`, `Form` and `Text`; `Bytes` and `Body` get it as sent |
///
/// `deflate` is read with or without its zlib wrapper, and is never used for responses. Decoded
/// bytes count towards the app's `body_budget`. Brotli decodes far ahead of its reader, so a body
/// in that coding takes room however small it is.
#[derive(Clone, Debug)]
#[must_use]
pub struct Compress {
    min_size: usize,
    decompress_requests: bool,
    event_streams: bool,
    preference: [Coding; 3],
    gzip_level: u8,
    trusted_origins: TrustedOrigins,
}

impl Compress {
    /// Compresses responses of 1 KiB or more, and decompresses requests.
    pub fn new() -> Self {
        Self {
            min_size: 1024,
            decompress_requests: true,
            event_streams: false,
            preference: ZSTD_FIRST,
            gzip_level: 7,
            trusted_origins: TrustedOrigins::default(),
        }
    }

    /// Sets the fewest bytes worth compressing. A stream of unknown length is always compressed.
    pub fn min_size(mut self, bytes: usize) -> Self {
        self.min_size = bytes;
        self
    }

    /// Sets whether request bodies are decompressed. The body limit then counts decoded bytes.
    pub fn decompress_requests(mut self, decompress: bool) -> Self {
        self.decompress_requests = decompress;
        self
    }

    /// Sets whether server-sent events are compressed. By default they are not, because each open
    /// stream would keep an encoder of several hundred KiB.
    ///
    /// ```
    /// let compress = linkroute::middleware::Compress::new().event_streams(true);
    /// ```
    pub fn event_streams(mut self, compress: bool) -> Self {
        self.event_streams = compress;
        self
    }

    /// Sets whether zstd is chosen over brotli for a client that accepts both equally, as most
    /// browsers do. zstd takes a fraction of the time, and brotli's output is usually a little
    /// smaller. By default zstd is chosen.
    ///
    /// zstd's output is usually a few percent larger, and up to a fifth larger for a page of one or
    /// two kilobytes. For repetitive JSON it can be the smaller of the two.
    ///
    /// ```
    /// let compress = linkroute::middleware::Compress::new().prefer_zstd(false);
    /// ```
    pub fn prefer_zstd(mut self, prefer: bool) -> Self {
        self.preference = if prefer { ZSTD_FIRST } else { Coding::ALL };
        self
    }

    /// Sets gzip's level, from 1 (fastest) to 9 (smallest). The default is 7. With any other
    /// number the app does not start.
    ///
    /// ```
    /// let compress = linkroute::middleware::Compress::new().gzip_level(1);
    /// ```
    pub fn gzip_level(mut self, level: u8) -> Self {
        self.gzip_level = level;
        self
    }

    /// Also compresses for requests with cookies from pages on these origins, such as a front end at
    /// `https://app.example` that calls `https://api.example`.
    pub fn trusted_origins(mut self, origins: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.trusted_origins.extend(origins);
        self
    }

    /// Whether another site has made the browser send credentials that the site does not hold itself.
    fn may_be_breach_attack(&self, request: &Request, context: &RequestContext) -> bool {
        let headers = request.headers();
        let is_bearer = |value: &HeaderValue| {
            let scheme = value.as_bytes().get(..7);
            scheme.is_some_and(|scheme| scheme.eq_ignore_ascii_case(b"bearer "))
        };
        let has_login = headers
            .get(AUTHORIZATION)
            .is_some_and(|value| !is_bearer(value));
        (has_login || headers.contains_key(COOKIE))
            && self.trusted_origins.check(request, context).is_err()
    }

    fn method(&self, coding: Coding) -> Method {
        match coding {
            Coding::Brotli => Method::Brotli,
            Coding::Zstd => Method::Zstd,
            Coding::Gzip => Method::Gzip {
                level: self.gzip_level,
            },
        }
    }

    fn should_compress(&self, response: &Response) -> bool {
        // Most responses are small, and that is the cheapest thing to see. An empty body may stand
        // for a larger one, as in a 304.
        let size = response.body().as_bytes().map(<[u8]>::len);
        if size.is_some_and(|size| (1..self.min_size).contains(&size)) {
            return false;
        }
        match Compressible::of(response) {
            Compressible::No => false,
            Compressible::Yes { length } => {
                length.is_none_or(|length| length >= self.min_size.max(1) as u64)
                    && (self.event_streams || !is_event_stream(response.headers()))
            }
        }
    }
}

impl Middleware for Compress {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        if self.decompress_requests {
            decode::request(&mut request, next.context());
        }
        let coding = Coding::accepted(request.headers(), self.preference).next();
        let coding = coding.filter(|_| !self.may_be_breach_attack(&request, next.context()));
        let client_tag = request.headers().get(IF_NONE_MATCH).cloned();
        let mut response = next.run(request).await;
        if !self.should_compress(&response) {
            return Ok(response);
        }
        vary(response.headers_mut(), "accept-encoding");
        let Some(coding) = coding else {
            return Ok(response);
        };
        if response.status() == StatusCode::NOT_MODIFIED {
            // A client that holds the strong tag has a copy that was not compressed.
            if client_tag.as_ref() != response.headers().get(ETAG) {
                weaken_tag(response.headers_mut());
            }
            return Ok(response);
        }
        weaken_tag(response.headers_mut());
        let (mut head, body) = response.into_parts();
        head.headers.remove(CONTENT_LENGTH);
        // A range would be cut from the plain content, and not fit what the client has.
        head.headers.remove(ACCEPT_RANGES);
        let name = HeaderValue::from_static(coding.name());
        head.headers.insert(CONTENT_ENCODING, name);
        let body = encode::body(body, self.method(coding)).await?;
        Ok(Response::from_parts(head, body))
    }

    fn describe(&self, description: &mut Description) {
        self.trusted_origins.describe(description);
        let level = self.gzip_level;
        if !(1..=9).contains(&level) {
            description.problem(format!("`gzip_level` is {level}, but must be from 1 to 9"));
        }
    }
}

fn is_event_stream(headers: &HeaderMap) -> bool {
    let media = headers.get(CONTENT_TYPE).map(HeaderValue::as_bytes);
    let essence = media.and_then(|media| media.split(|&byte| byte == b';').next());
    essence.is_some_and(|essence| {
        essence
            .trim_ascii()
            .eq_ignore_ascii_case(b"text/event-stream")
    })
}

/// A strong tag promises the same bytes. A weak one still matches it in `If-None-Match`.
fn weaken_tag(headers: &mut HeaderMap) {
    if let Some(tag) = headers.get_mut(ETAG)
        && tag.as_bytes().starts_with(b"\"")
        && let Ok(weak) = HeaderValue::from_bytes(&[b"W/", tag.as_bytes()].concat())
    {
        *tag = weak;
    }
}

impl Default for Compress {
    fn default() -> Self {
        Self::new()
    }
}
