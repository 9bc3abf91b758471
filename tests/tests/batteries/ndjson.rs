//! Newline-delimited JSON.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use futures_util::{StreamExt, stream};
use linkroute::calls::Decode;
use linkroute::prelude::*;
use linkroute::{Items, Ndjson};
use tokio::sync::{Mutex, Notify};

use crate::support::{Running, soon};

/// Sends two rows, and then ends as `end` says.
#[get("/rows/:end")]
#[post("/rows/:end")]
fn rows(end: String, shutdown: Shutdown) -> Ndjson<u8> {
    let last = async move {
        match &*end {
            "error" => Err(Error::conflict("a secret")),
            "panic" => panic!("a secret"),
            "never" => std::future::pending().await,
            "late" => {
                shutdown.wait().await;
                tokio::time::sleep(Duration::from_millis(200)).await;
                Ok(3)
            }
            _ => Ok(3),
        }
    };
    Ndjson::new(stream::iter([Ok(1), Ok(2)]).chain(stream::once(last)))
}

/// What arrives, and whether it ends properly.
async fn read(mut body: Body) -> (Vec<u8>, bool) {
    let mut received = Vec::new();
    loop {
        match soon(body.chunk()).await {
            Ok(Some(chunk)) => received.extend(chunk),
            end => return (received, end.is_ok()),
        }
    }
}

fn body_of<T>(lines: Ndjson<T>) -> Body {
    lines.into_response().into_body()
}

#[tokio::test]
async fn each_item_is_one_line() {
    let response = app!(self).test().get("/rows/well").await;
    let response = response.assert_header("content-type", "application/x-ndjson");
    response.assert_text("1\n2\n3\n");

    let texts = Ndjson::new(stream::iter([Ok("a\nb"), Ok("")]));
    assert_eq!(body_of(texts).bytes().await.unwrap(), "\"a\\nb\"\n\"\"\n");
    let raw = serde_json::value::RawValue::from_string("[1,\r\n2]".into()).unwrap();
    let raw = Ndjson::new(stream::iter([Ok(raw)]));
    assert_eq!(body_of(raw).bytes().await.unwrap(), "[1,  2]\n");
    let none = Ndjson::<u8>::new(stream::empty());
    assert_eq!(body_of(none).bytes().await.unwrap(), "");
}

#[tokio::test]
async fn a_failure_cuts_the_response_after_the_lines_before_it() {
    for path in ["/rows/error", "/rows/panic"] {
        let body = app!(self).test().get(path).stream().await.into_body();
        assert_eq!(read(body).await, (b"1\n2\n".into(), false), "{path}");
    }
    let maps = [
        BTreeMap::new(),
        BTreeMap::from([((1, 2), 3)]),
        BTreeMap::new(),
    ];
    let unwritable = Ndjson::new(stream::iter(maps.map(Ok)));
    assert_eq!(read(body_of(unwritable)).await, (b"{}\n".into(), false));
}

#[tokio::test]
async fn shutdown_cuts_a_get_and_lets_a_post_finish() {
    let server = Running::start(app!(self)).await;
    let mut get = server
        .client()
        .get("/rows/never")
        .stream()
        .await
        .into_body();
    let post = server
        .client()
        .post("/rows/late")
        .stream()
        .await
        .into_body();
    assert_eq!(soon(get.chunk()).await.unwrap().unwrap(), "1\n2\n");
    server.stop().await;
    assert_eq!(read(get).await, (Vec::new(), false));
    assert_eq!(read(post).await, (b"1\n2\n3\n".into(), true));
}

#[cfg(feature = "compress")]
#[tokio::test]
async fn a_compressed_stream_that_is_cut_lacks_the_end_of_its_coding() {
    use tokio::io::AsyncReadExt;

    let server = Running::start(app!(self).wrap(linkroute::middleware::Compress::new())).await;
    let mut bodies = Vec::new();
    for path in ["/rows/error", "/rows/never"] {
        let request = server.client().get(path).header("accept-encoding", "gzip");
        bodies.push(request.stream().await.into_body());
    }
    server.stop().await;
    for body in bodies {
        let (received, is_whole) = read(body).await;
        let (mut decoder, mut lines) = (crate::support::codec::decoder("gzip", &*received), [0; 4]);
        decoder.read_exact(&mut lines).await.unwrap();
        assert_eq!((&lines, is_whole), (b"1\n2\n", false));
        decoder.read_u8().await.unwrap_err();
        assert!(
            !received.ends_with(&4_u32.to_le_bytes()),
            "gzip ends with the length"
        );
    }
}

#[cfg(feature = "proxy")]
#[tokio::test]
async fn a_proxy_cuts_a_subscription_at_its_own_shutdown() {
    let upstream = Running::start(app!(self)).await;
    let proxy = linkroute::proxy::Proxy::to(upstream.url()).unwrap();
    let front = Running::start(App::empty().mount("/", proxy)).await;
    let body = front.client().get("/rows/never").stream().await.into_body();
    front.stop().await;
    assert_eq!(read(body).await, (b"1\n2\n".into(), false));
}

#[tokio::test]
async fn an_export_goes_out_in_large_chunks_and_only_as_it_is_read() {
    let made = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&made);
    let endless = stream::repeat_with(move || {
        counter.fetch_add(1, SeqCst);
        Ok(1_234_567)
    });
    let mut body = body_of(Ndjson::new(endless));
    for round in 1..=3 {
        assert_eq!(body.chunk().await.unwrap().unwrap().len(), 64 << 10);
        tokio::task::yield_now().await;
        assert_eq!(made.load(SeqCst), round * (8 << 10));
    }
}

#[tokio::test]
async fn a_client_that_stops_reading_or_leaves_keeps_no_lock_held() {
    for leaves in [false, true] {
        let database = Arc::new((Mutex::new(()), Notify::new()));
        let shared = Arc::clone(&database);
        let query = async move {
            let _locked = shared.0.lock().await;
            shared.1.notified().await;
            Ok(2)
        };
        let mut body = body_of(Ndjson::new(
            stream::iter([Ok(1)]).chain(stream::once(query)),
        ));
        assert_eq!(body.chunk().await.unwrap().unwrap(), "1\n");
        assert!(database.0.try_lock().is_err());
        if leaves {
            drop(body);
        } else {
            database.1.notify_one();
        }
        drop(soon(database.0.lock()).await);
    }
}

#[tokio::test]
async fn a_call_gets_each_item_as_it_arrives_and_then_how_it_ended() {
    let client = app!(self).test();
    let whole = call!(client, rows, end = "well").await.value();
    assert_eq!(whole.into_vec().await.unwrap(), [1, 2, 3]);
    let mut live = call!(client, rows, end = "never").await.value();
    assert_eq!(live.next().await.unwrap().unwrap(), 1);
    let cut = call!(client, rows, end = "error").await.value();
    assert_eq!(outcomes(cut).await, [Ok(1), Ok(2), Err(502)]);
}

async fn outcomes(items: Items<u8>) -> Vec<Result<u8, u16>> {
    let outcomes = items.map(|item| item.map_err(|error| error.status().as_u16()));
    outcomes.collect().await
}

#[tokio::test]
async fn lines_are_read_alike_however_they_are_split() {
    let cases: [(&str, &[_]); 4] = [
        ("1\r\n\n \n22\n3", &[Ok(1), Ok(22), Ok(3)]),
        ("1\nx\n3\n", &[Ok(1), Err(502), Ok(3)]),
        ("   1\n    2\n3\n", &[Ok(1), Err(502)]),
        ("", &[]),
    ];
    for (text, expected) in cases {
        for size in 1..=16 {
            let chunks = text.as_bytes().chunks(size).map(Ok::<_, std::io::Error>);
            let response = Response::new(Body::from_stream(stream::iter(chunks)));
            let items = Ndjson::decode(response, 4).unwrap();
            assert_eq!(outcomes(items).await, expected, "{text:?} by {size}");
        }
    }
}

#[tokio::test]
async fn half_a_line_before_a_cut_is_no_item() {
    let chunks = stream::iter([Ok("1\n2"), Err(std::io::Error::other("reset"))]);
    let items = Ndjson::decode(Response::new(Body::from_stream(chunks)), 4).unwrap();
    assert_eq!(outcomes(items).await, [Ok(1), Err(502)]);
}
