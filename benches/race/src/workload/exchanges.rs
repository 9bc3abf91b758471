//! Each workload's request, and the answer that it must get.

use payloads::GREETING;
use payloads::service::{LARGE_FILE, ORIGIN, Random, SECURITY_HEADERS, SMALL_FILE, USER, items};

use super::Workload;
use crate::exchange::{Exchange, Expected};
use crate::server::Server;
use crate::{Result, fixtures};

/// 75 bytes. The spaces tell a server that parses it from one that only copies it.
const ACCOUNT: &str =
    r#"{"id": 42, "name": "Ada Lovelace", "email":"ada@example.com","active":true}"#;
pub const ECHO: &str = r#"{"id":42,"name":"Ada Lovelace","email":"ada@example.com","active":true}"#;

const JSON: &str = "application/json";

const FORM: &str = "name=Ada+Lovelace&email=ada%40example.com&age=36&city=London&newsletter=true";
const FORM_AS_JSON: &str = r#"{"name":"Ada Lovelace","email":"ada@example.com","age":36,"city":"London","newsletter":true}"#;

/// `{"sub":"ada","aud":"shop","iat":1700000000,"exp":4102444800}`, signed with HS256 and `JWT_SECRET`.
const AUTHORIZATION: &str = "Bearer eyJ0eXAiOiJKV1QiLCJhbGciOiJIUzI1NiJ9.\
    eyJzdWIiOiJhZGEiLCJhdWQiOiJzaG9wIiwiaWF0IjoxNzAwMDAwMDAwLCJleHAiOjQxMDI0NDQ4MDB9.\
    yHMPGcEhoDkLmc4U3qCZtZzrs-NjXJmr0o2gmmAkqpU";

const ALL_CODINGS: &str = "gzip, deflate, br, zstd";

const BOUNDARY: &str = "----WebKitFormBoundary7MA4YWxkTrZu0gW";

impl Workload {
    /// The request for this server, which the session workload first logs in to.
    pub fn exchange(self, server: &Server) -> Result<Exchange> {
        let greeting = Expected::text(GREETING);
        Ok(match self {
            Self::Plain | Self::Http2 | Self::Tls | Self::Log => {
                Exchange::get("/plaintext", greeting)
            }
            Self::Pipelined => Exchange::get("/plaintext", greeting).pipelined(16),
            Self::Params => Exchange::get(
                "/users/42/posts/hello?page=3",
                Expected::json(r#"{"user":42,"slug":"hello","page":3}"#),
            ),
            Self::Json => Exchange::post("/json", JSON, ACCOUNT, Expected::json(ECHO)),
            // As long as the plain path, so that the difference is the middleware's.
            Self::Middleware => Exchange::get("/decorated", greeting),
            Self::Large => Exchange::get("/large", Expected::text(payloads::large())),
            // actix-web has no least size, and would be alone in compressing so small a body.
            Self::Stack => listing(3, "identity")?,
            Self::Compress => listing(100, ALL_CODINGS)?,
            Self::Gzip | Self::TunedGzip => {
                let mut exchange = listing(100, "gzip")?;
                exchange.expected = exchange.expected.header("content-encoding", "gzip");
                exchange
            }
            Self::Items => {
                let echo = serde_json::to_string(items())?;
                Exchange::post(
                    "/import",
                    JSON,
                    echo.replace("},{", "}, {"),
                    Expected::json(&echo),
                )
            }
            Self::Form => {
                let media_type = "application/x-www-form-urlencoded";
                let exchange =
                    Exchange::post("/signup", media_type, FORM, Expected::json(FORM_AS_JSON));
                from_browser(exchange, ALL_CODINGS)
            }
            Self::NotFound => from_browser(
                Exchange::get("/no/such/page", Expected::status(404)),
                ALL_CODINGS,
            ),
            Self::SmallFile => file(SMALL_FILE),
            Self::LargeFile => file(LARGE_FILE),
            Self::Upload => upload(4 << 20),
            Self::WebSocket => handshake(),
            Self::Subscribers => Exchange::post("/publish", JSON, ACCOUNT, Expected::status(200)),
            Self::Session => {
                let login = server.connect()?.get("/login")?;
                let cookie = login.without_parameters("set-cookie");
                let cookie = cookie.ok_or_else(|| format!("logging in set no cookie: {login}"))?;
                Exchange::get("/me", Expected::text(USER)).header("Cookie", cookie)
            }
            Self::Jwt => {
                Exchange::get("/token", Expected::text(USER)).header("Authorization", AUTHORIZATION)
            }
        })
    }
}

/// With `Host`, nine headers that a script's request has.
fn from_browser(exchange: Exchange, codings: &str) -> Exchange {
    let agent = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36";
    exchange
        .header("Connection", "keep-alive")
        .header("User-Agent", agent)
        .header("Accept", "application/json, text/plain, */*")
        .header("Origin", ORIGIN)
        .header("Sec-Fetch-Mode", "cors")
        .header("Referer", &format!("{ORIGIN}/"))
        .header("Accept-Encoding", codings)
        .header("Accept-Language", "en-GB,en;q=0.9")
}

fn listing(limit: usize, codings: &str) -> Result<Exchange> {
    let page = serde_json::to_string(&items()[limit..2 * limit])?;
    let body = format!(r#"{{"category":"hand tools","page":1,"items":{page}}}"#);
    let mut expected = Expected::json(&body)
        .header("x-request-id", None)
        .header("access-control-allow-origin", ORIGIN)
        .header("vary", None);
    for (name, value) in SECURITY_HEADERS {
        expected = expected.header(name, value);
    }
    expected.compressed = codings != "identity";
    let target = format!("/items?category=hand+tools&page=1&limit={limit}");
    Ok(from_browser(Exchange::get(&target, expected), codings))
}

fn file(name: &str) -> Exchange {
    Exchange::get(
        &format!("/static/{name}"),
        Expected::text(&fixtures::text_of(name)),
    )
}

/// Random bytes, like a photo's: a parser meets line breaks and dashes that start no boundary.
pub fn upload(size: usize) -> Exchange {
    let mut body = format!(
        "--{BOUNDARY}\r\nContent-Disposition: form-data; name=\"photo\"; filename=\"photo.jpg\"\r\n\
         Content-Type: image/jpeg\r\n\r\n"
    )
    .into_bytes();
    let mut random = Random::default();
    body.extend((0..size).map(|_| random.below(1 << 24).to_le_bytes()[2]));
    body.extend(format!("\r\n--{BOUNDARY}--\r\n").bytes());
    let media_type = format!("multipart/form-data; boundary={BOUNDARY}");
    Exchange::post(
        "/upload",
        &media_type,
        body,
        Expected::text(&size.to_string()),
    )
}

/// The key and its answer are the example of RFC 6455.
fn handshake() -> Exchange {
    let expected =
        Expected::status(101).header("sec-websocket-accept", "s3pPLMBiTxaQ9kYGzzhZRbK+xOo=");
    Exchange::get("/echo", expected)
        .header("Connection", "Upgrade")
        .header("Upgrade", "websocket")
        .header("Sec-WebSocket-Version", "13")
        .header("Sec-WebSocket-Key", "dGhlIHNhbXBsZSBub25jZQ==")
}
