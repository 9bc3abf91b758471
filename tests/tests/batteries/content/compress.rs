use std::convert::Infallible;
use std::io;
use std::sync::Mutex;
use std::time::Duration;

use futures_util::stream;
use http_body_util::{BodyExt, BodyStream, StreamBody};
use linkroute::middleware::Compress;
use linkroute::prelude::*;
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::sync::mpsc;
use tower::ServiceExt;

use super::codec::{CODINGS, decode, decoder};

#[get("/text/:length")]
fn text(length: usize) -> impl IntoResponse {
    ([("vary", "cookie")], "a".repeat(length))
}

#[get("/with/:name")]
fn with_header(name: &str, headers: HeaderMap) -> Response {
    ([(name, &headers["x-value"])], "a".repeat(2000)).into_response()
}

#[get("/once")]
fn once(body: State<Mutex<Body>>) -> impl IntoResponse {
    let body = std::mem::take(&mut *body.lock().unwrap());
    ([("content-type", "text/event-stream")], body)
}

/// An app whose `/once` answers with `body`.
fn serving(body: Body) -> App {
    app!(self).state(Mutex::new(body)).wrap(Compress::new())
}

fn client() -> TestClient {
    serving(Body::empty()).test()
}

#[tokio::test]
async fn each_coding_round_trips_with_a_length_that_head_shares() {
    let client = client();
    for coding in CODINGS {
        let response = client
            .get("/text/100000")
            .header("accept-encoding", coding)
            .await;
        let length = response.bytes().len();
        assert!(length < 1000, "{coding} took {length} bytes");
        assert_eq!(decode(coding, &response.bytes()).await, vec![b'a'; 100_000]);
        let head = client
            .head("/text/100000")
            .header("accept-encoding", coding)
            .await;
        for response in [response, head] {
            response
                .assert_header("content-encoding", coding)
                .assert_header("content-length", length.to_string())
                .assert_header("vary", "cookie, accept-encoding");
        }
    }
}

#[tokio::test]
async fn the_coding_is_chosen_by_q_value() {
    let client = client();
    for (accepted, chosen) in [
        ("gzip, deflate, br, zstd", Some("br")),
        ("br;q=0.5, gzip;q=0.9, zstd;q=0.899", Some("gzip")),
        ("ZSTD ; Q=0.2", Some("zstd")),
        ("x-gzip", Some("gzip")),
        ("*", Some("br")),
        ("br;q=0, *;q=0.1", Some("zstd")),
        ("gzip;q=0.001, *;q=0", Some("gzip")),
        ("gzip;q=0", None),
        ("gzip;q=0.5, identity", None),
        ("gzip;q=NaN, br;q=, zstd;q=7", None),
        ("deflate", None),
        ("", None),
    ] {
        let response = client
            .get("/text/2000")
            .header("accept-encoding", accepted)
            .await;
        assert_eq!(response.header("content-encoding"), chosen, "{accepted}");
        response.assert_header("vary", "cookie, accept-encoding");
    }
}

#[tokio::test]
async fn only_bodies_of_the_minimum_size_are_compressed() {
    for (compress, least) in [(Compress::new(), 1024), (Compress::new().min_size(0), 1)] {
        let client = app!(self)
            .state(Mutex::new(Body::empty()))
            .wrap(compress)
            .test();
        for (length, coding) in [(least - 1, None), (least, Some("gzip"))] {
            let request = client.get(format!("/text/{length}"));
            let response = request.header("accept-encoding", "gzip").await;
            assert_eq!(response.header("content-encoding"), coding, "{length}");
        }
    }
}

#[tokio::test]
async fn images_ranges_and_what_is_encoded_or_forbids_it_are_left_alone() {
    let client = client();
    for (name, value, is_compressed) in [
        ("content-type", "image/svg+xml", true),
        ("content-type", "Application/JSON; charset=utf-8", true),
        ("content-type", "image/png", false),
        ("content-type", "application/octet-stream", false),
        ("content-encoding", "br", false),
        ("content-range", "bytes 0-1999/5000", false),
        ("content-digest", "sha-256=:AAAA:", false),
        ("cache-control", "private, No-Transform", false),
    ] {
        let request = client.get(format!("/with/{name}")).header("x-value", value);
        let response = request.header("accept-encoding", "gzip").await;
        assert_eq!(response.bytes().len() < 2000, is_compressed, "{value}");
    }
}

#[tokio::test]
async fn each_event_of_a_stream_arrives_before_the_next_is_sent() {
    for coding in CODINGS {
        let (sender, mut events) = mpsc::unbounded_channel::<io::Result<String>>();
        let body = Body::from_stream(stream::poll_fn(move |cx| events.poll_recv(cx)));
        let request = serving(body)
            .test()
            .get("/once")
            .header("accept-encoding", coding);
        let mut response = request.stream().await;
        assert_eq!(response.headers()["content-encoding"], coding);

        let (mut wire, received) = tokio::io::duplex(1 << 16);
        tokio::spawn(async move {
            while let Some(chunk) = response.body_mut().chunk().await.unwrap() {
                wire.write_all(&chunk).await.unwrap();
            }
        });
        let mut decoded = decoder(coding, BufReader::new(received));
        let long = format!("data: {}\n\n", "long ".repeat(20_000));
        for event in [
            "data: a\ndata: b\n\n",
            "data:  space\n\n",
            &long,
            "data:\n\n",
        ] {
            sender.send(Ok(event.to_owned())).unwrap();
            let mut arrived = vec![0; event.len()];
            let read =
                tokio::time::timeout(Duration::from_mins(1), decoded.read_exact(&mut arrived));
            read.await.expect("the event was held back").unwrap();
            assert_eq!(arrived, event.as_bytes());
        }
        drop(sender);
        assert_eq!(decoded.read(&mut [0]).await.unwrap(), 0);
    }
}

#[tokio::test]
async fn any_chunking_of_a_stream_decodes_to_the_same_bytes() {
    let mut random = fastrand::Rng::with_seed(5);
    for coding in CODINGS.repeat(4) {
        let chunks: Vec<Vec<u8>> = (0..random.usize(..6))
            .map(|_| {
                let length = random.choice([0, 1, 100, 32 << 10, 70_000]).unwrap();
                (0..length).map(|_| random.u8(..)).collect()
            })
            .collect();
        let whole = chunks.concat();
        let body = Body::from_stream(stream::iter(chunks.into_iter().map(Ok::<_, Infallible>)));
        let response = serving(body)
            .test()
            .get("/once")
            .header("accept-encoding", coding)
            .await;
        assert!(decode(coding, &response.bytes()).await == whole, "{coding}");
    }
}

async fn through_gzip(body: Body) -> Body {
    let request = Request::<()>::builder()
        .uri("/once")
        .header("accept-encoding", "gzip");
    let service = serving(body).build().unwrap();
    let response = service.oneshot(request.body(Body::empty()).unwrap());
    response.await.unwrap().into_body()
}

#[tokio::test]
async fn a_stream_that_fails_does_not_end_as_if_complete() {
    let failing = stream::iter([Ok("start"), Err(io::Error::other("the source broke"))]);
    let error = through_gzip(Body::from_stream(failing))
        .await
        .bytes()
        .await
        .unwrap_err();
    assert_eq!(error.to_string(), "the source broke");
}

#[tokio::test]
async fn trailers_follow_the_compressed_content() {
    let trailers = HeaderMap::from_iter([(HeaderName::from_static("x-rows"), 7.into())]);
    let source = Body::from("rows").with_trailers(std::future::ready(Some(Ok(trailers.clone()))));
    let of_unknown_length = Body::new(StreamBody::new(BodyStream::new(source)));
    let collected = through_gzip(of_unknown_length)
        .await
        .collect()
        .await
        .unwrap();
    assert_eq!(collected.trailers(), Some(&trailers));
    assert_eq!(decode("gzip", &collected.to_bytes()).await, b"rows");
}
