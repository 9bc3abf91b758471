//! What is kept of an answer.

use std::sync::Mutex;

use linkroute::Failed;
use linkroute::prelude::*;

use super::shop::{self, Till, assert_problem, assert_replay, by_caller, pass, post, shop};
use crate::support::piped_body;

#[post("/receipt")]
fn receipt() -> Result<Response> {
    let response = Response::builder()
        .header("link", "</a>")
        .header("link", &b"</caf\xE9>"[..])
        .header("set-cookie", "secret=1")
        .header("x-request-id", "first");
    Ok(response.body(vec![0, 255, 10].into())?)
}

/// A second run would find no body, and panic.
#[post("/stream")]
fn stream(body: State<Mutex<Option<Body>>>) -> Response {
    let response = Response::new(body.lock().unwrap().take().unwrap());
    ([("content-type", "text/plain")], response).into_response()
}

#[post("/echo")]
fn echo(body: Body) -> Response {
    Response::new(body)
}

fn answering(body: Body, middleware: impl IntoMiddleware) -> TestClient {
    app!(self)
        .state(Mutex::new(Some(body)))
        .wrap(middleware)
        .test()
}

#[tokio::test]
async fn a_replay_has_the_bytes_and_headers_but_no_cookie_or_request_id() {
    let client = answering(Body::empty(), by_caller());
    let first = post(&client, "/receipt")
        .await
        .assert_header("set-cookie", "secret=1");
    let again = post(&client, "/receipt").await;
    again
        .assert_no_header("set-cookie")
        .assert_no_header("x-request-id");
    assert_eq!(again.bytes(), [0, 255, 10][..]);
    assert_eq!(
        again.headers().get_all("link"),
        first.headers().get_all("link")
    );
}

struct ShowFailure;

impl Middleware for ShowFailure {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        let response = next.run(request).await;
        let has_failed = response.extensions().get::<Failed>().is_some();
        Ok(([("x-failed", has_failed.to_string())], response).into_response())
    }
}

#[tokio::test(start_paused = true)]
async fn an_error_a_panic_and_a_timeout_of_the_handler_are_replayed() {
    for (path, count, status) in [
        ("/counts", 0, 422),
        ("/counts", 13, 500),
        ("/limited", 1, 503),
    ] {
        let (client, till) = shop((ShowFailure, by_caller()));
        let first = post(&client, path).json(count).await.assert_status(status);
        let again = post(&client, path).json(count).await.assert_status(status);
        assert_replay(&again.assert_header("x-failed", "true"), &first.text());
        assert_problem(&post(&client, path).json(7).await, 422, "key-reused");
        assert_eq!(till.runs(), 1);
    }
}

struct FailToCommit;

impl Middleware for FailToCommit {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        let response = next.run(request).await;
        if response.status().is_success() && !response.headers().contains_key("idempotent-replayed")
        {
            return Err(Error::internal("the commit failed"));
        }
        Ok(response)
    }
}

#[tokio::test(start_paused = true)]
async fn a_success_that_middleware_in_front_undid_is_not_replayed() {
    let (client, till) = shop((FailToCommit, by_caller()));
    post(&client, "/orders").await.assert_status(500);
    pass(1).await;
    assert_problem(&post(&client, "/orders").await, 410, "answer-lost");
    assert_eq!(till.runs(), 1);
}

#[tokio::test]
async fn an_error_of_a_mounted_app_is_replayed() {
    let till = Till::default();
    let app = App::empty().mount("/v1", shop::app(&till).build().unwrap());
    let client = app.wrap(by_caller()).test();
    let first = post(&client, "/v1/counts").json(0).await.assert_status(422);
    assert_replay(&post(&client, "/v1/counts").json(0).await, &first.text());
    assert_eq!(till.runs(), 1);
}

#[tokio::test(start_paused = true)]
async fn a_stream_is_sent_as_it_comes_and_kept_even_if_its_client_leaves() {
    let (chunks, body) = piped_body();
    let client = answering(body, by_caller());
    chunks.send("one ".into()).unwrap();
    let mut first = post(&client, "/stream").stream().await;
    assert_eq!(first.body_mut().chunk().await.unwrap().unwrap(), "one ");
    assert_problem(&post(&client, "/stream").await, 409, "key-in-use");
    drop(first);
    pass(5).await;
    chunks.send("two".into()).unwrap();
    drop(chunks);
    pass(1).await;
    assert_replay(&post(&client, "/stream").await, "one two");
}

#[tokio::test(start_paused = true)]
async fn an_abandoned_stream_that_never_ends_is_dropped() {
    let (chunks, body) = piped_body();
    let client = answering(body, by_caller());
    drop(post(&client, "/stream").stream().await);
    pass(61).await;
    assert!(chunks.is_closed());
    assert_problem(&post(&client, "/stream").await, 410, "answer-lost");
}

#[tokio::test(start_paused = true)]
async fn a_stream_that_fails_is_not_replayed_as_if_whole() {
    let chunks = [Ok("one"), Err(std::io::Error::other("the disk failed"))];
    let chunks = futures_util::StreamExt::then(futures_util::stream::iter(chunks), async |chunk| {
        pass(1).await;
        chunk
    });
    let client = answering(Body::from_stream(chunks), by_caller());
    post(&client, "/stream")
        .stream()
        .await
        .into_body()
        .bytes()
        .await
        .unwrap_err();
    pass(1).await;
    assert_problem(&post(&client, "/stream").await, 410, "answer-lost");
}

#[tokio::test(start_paused = true)]
async fn an_answer_past_the_limit_is_sent_once() {
    for path in ["/stream", "/echo"] {
        for text in ["12345", "123456"] {
            let client = answering(text.into(), by_caller().max_answer_size(5));
            post(&client, path).body(text).await.assert_text(text);
            pass(1).await;
            let again = post(&client, path).body(text).await;
            match text.len() {
                5 => assert_replay(&again, text),
                _ => assert_problem(&again, 410, "answer-lost"),
            }
        }
    }
}

#[cfg(feature = "compress")]
#[tokio::test]
async fn a_replay_suits_the_retry_on_either_side_of_compress() {
    let (compress, text) = (linkroute::middleware::Compress::new, "tea ".repeat(1000));
    let outside = answering(text.clone().into(), (compress(), by_caller()));
    let inside = answering(text.clone().into(), (by_caller(), compress()));
    for (client, coding) in [(outside, Some("gzip")), (inside, None)] {
        let zipped = || post(&client, "/stream").header("accept-encoding", "gzip");
        assert_eq!(zipped().await.header("content-encoding"), coding);
        assert_eq!(zipped().await.header("content-encoding"), coding);
        assert_replay(&post(&client, "/stream").await, &text);
    }
}
