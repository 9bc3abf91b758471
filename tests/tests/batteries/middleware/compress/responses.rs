use std::convert::Infallible;
use std::io;
use std::sync::Mutex;
use std::time::Duration;

use futures_util::{FutureExt, stream};
use http_body_util::{BodyExt, BodyStream, StreamBody};
use linkroute::middleware::Compress;
use linkroute::prelude::*;
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::sync::mpsc;
use tower::ServiceExt;

use crate::support::codec::{CODINGS, decode, decoder};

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
    ([("content-type", "text/plain")], body)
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
        ("gzip, deflate, br, zstd", Some("zstd")),
        ("gzip, br", Some("br")),
        ("br;q=0.5, gzip;q=0.9, zstd;q=0.899", Some("gzip")),
        ("ZSTD ; Q=0.2", Some("zstd")),
        ("x-gzip", Some("gzip")),
        ("*", Some("zstd")),
        ("zstd;q=0, *;q=0.1", Some("br")),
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

pub(super) async fn through_gzip(body: Body) -> Body {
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

/// Text that shrinks, and differs with `seed`.
fn words(seed: u64, length: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let words = std::iter::repeat_with(|| format!("word{} ", random.u8(..)));
    words.flat_map(String::into_bytes).take(length).collect()
}

async fn compressed(compress: Compress, coding: &str, body: impl Into<Body>) -> Vec<u8> {
    let app = app!(self).state(Mutex::new(body.into())).wrap(compress);
    let request = app.test().get("/once").header("accept-encoding", coding);
    let response = request.await.assert_header("content-encoding", coding);
    response.bytes().to_vec()
}

#[tokio::test]
async fn whole_bodies_of_any_size_round_trip_whether_or_not_they_shrink() {
    let mut random = fastrand::Rng::with_seed(5);
    for coding in CODINGS {
        for length in [1, 128 << 10, (128 << 10) + 1] {
            let noise = (0..length).map(|_| random.u8(..)).collect();
            for plain in [words(1, length), noise] {
                let sent = compressed(Compress::new().min_size(0), coding, plain.clone()).await;
                assert!(decode(coding, &sent).await == plain, "{coding}, {length}");
            }
        }
    }
}

/// A strong `ETag` further out depends on it.
#[tokio::test]
async fn the_output_does_not_depend_on_earlier_responses() {
    for coding in CODINGS {
        let first = compressed(Compress::new(), coding, words(0, 5000)).await;
        for (seed, length, level) in [(0, 9000, 6), (1, 100_000, 6), (2, 1500, 1)] {
            let other = Compress::new().gzip_level(level);
            compressed(other, coding, words(seed, length)).await;
            let again = compressed(Compress::new(), coding, words(0, 5000)).await;
            assert!(again == first, "{coding} after {length} bytes");
        }
    }
}

#[tokio::test]
async fn other_tasks_run_while_a_large_body_is_compressed() {
    for coding in CODINGS {
        let large = compressed(Compress::new(), coding, vec![b'a'; 1 << 20]);
        let mut large = std::pin::pin!(large);
        let mut turns = 0;
        while large.as_mut().now_or_never().is_none() {
            turns += 1;
            tokio::task::yield_now().await;
        }
        assert!(turns >= 16, "{coding} gave way {turns} times");
    }
}

#[tokio::test]
async fn zstd_can_be_preferred_where_the_client_has_no_preference() {
    let app = app!(self).state(Mutex::new(Body::empty()));
    let client = app.wrap(Compress::new().prefer_zstd(true)).test();
    for (accepted, chosen) in [
        ("gzip, deflate, br, zstd", "zstd"),
        ("*", "zstd"),
        ("gzip, br", "br"),
        ("br, zstd;q=0.9", "br"),
    ] {
        let request = client.get("/text/2000").header("accept-encoding", accepted);
        request.await.assert_header("content-encoding", chosen);
    }
}

#[tokio::test]
async fn brotli_can_be_preferred_instead() {
    let app = app!(self).state(Mutex::new(Body::empty()));
    let client = app.wrap(Compress::new().prefer_zstd(false)).test();
    let request = client
        .get("/text/2000")
        .header("accept-encoding", "zstd, br");
    request.await.assert_header("content-encoding", "br");
}

#[tokio::test]
async fn an_event_stream_is_left_alone_by_default() {
    let app = app!(self).state(Mutex::new(Body::empty()));
    let client = app.wrap(Compress::new()).test();
    for (media, coding) in [
        ("text/event-stream", None),
        ("Text/Event-Stream ; charset=utf-8", None),
        ("application/x-ndjson", Some("gzip")),
    ] {
        let request = client.get("/with/content-type").header("x-value", media);
        let response = request.header("accept-encoding", "gzip").await;
        assert_eq!(response.header("content-encoding"), coding, "{media}");
        assert_eq!(response.header("vary").is_some(), coding.is_some());
    }
}

#[tokio::test]
async fn a_higher_gzip_level_gives_a_smaller_body() {
    for length in [50_000, 150_000] {
        let at = |level| compressed(Compress::new().gzip_level(level), "gzip", words(1, length));
        let (fastest, smallest) = (at(1).await, at(9).await);
        assert!(smallest.len() < fastest.len(), "{length}");
        for sent in [fastest, smallest] {
            assert!(decode("gzip", &sent).await == words(1, length));
        }
    }
}

#[test]
fn a_gzip_level_out_of_range_keeps_the_app_from_starting() {
    for level in [0, 10] {
        let app = App::empty().wrap(Compress::new().gzip_level(level));
        let error = app.build().unwrap_err().to_string();
        assert!(error.contains("must be from 1 to 9"), "{error}");
    }
}

#[tokio::test]
async fn what_precedes_a_failure_is_flushed_before_it() {
    let failing = stream::iter([Ok("start"), Err(io::Error::other("the source broke"))]);
    let mut body = through_gzip(Body::from_stream(failing)).await;
    let flushed = body.chunk().await.unwrap().unwrap();
    let mut start = [0; 5];
    let mut decoded = decoder("gzip", io::Cursor::new(flushed));
    decoded.read_exact(&mut start).await.unwrap();
    assert_eq!(&start, b"start");
    body.chunk().await.unwrap_err();
    assert_eq!(body.chunk().await.unwrap(), None);
}

#[tokio::test]
async fn another_site_cannot_measure_a_response_to_the_visitors_credentials() {
    let compress = Compress::new().trusted_origins(["https://app.example"]);
    let client = app!(self)
        .state(Mutex::new(Body::empty()))
        .wrap(compress)
        .test();
    let (cookie, other) = (("cookie", "a=1"), ("sec-fetch-site", "cross-site"));
    for (headers, is_compressed) in [
        (&[cookie, other][..], false),
        (&[cookie, ("sec-fetch-site", "same-site")], false),
        (&[cookie, ("origin", "https://other.example")], false),
        (&[("authorization", "Basic YTpi"), other], false),
        (&[("authorization", "Bearer token"), other], true),
        (&[cookie, other, ("origin", "https://app.example")], true),
        (&[cookie, ("sec-fetch-site", "same-origin")], true),
        (&[cookie, ("sec-fetch-site", "none")], true),
        (&[cookie], true),
        (&[other], true),
    ] {
        let mut request = client.get("/text/2000").header("accept-encoding", "gzip");
        for &(name, value) in headers {
            request = request.header(name, value);
        }
        let response = request.await.assert_status(200);
        assert_eq!(response.bytes().len() < 2000, is_compressed, "{headers:?}");
    }
}
