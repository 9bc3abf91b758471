//! Server-sent events.

use std::time::Duration;

use linkroute::prelude::*;
use linkroute::sse::{Event, LastEventId, Sender, Sse};
use tokio::sync::mpsc;

use crate::support::{Running, soon};

type Subscribers = mpsc::UnboundedSender<Sender>;

/// Hands its sender to the test.
#[get("/live")]
fn live(subscribers: State<Subscribers>) -> Sse {
    Sse::new(async move |events| Ok(subscribers.send(events)?))
}

#[get("/count")]
fn count(last: Option<LastEventId<u8>>) -> Sse {
    let events =
        (last.map_or(0, |last| *last)..3).map(|done| Ok(Event::json([done])?.id(done + 1)));
    Sse::from_stream(futures_util::stream::iter(events)).retry(Duration::from_secs(2))
}

#[get("/failing")]
fn failing() -> Sse {
    Sse::new(async |events| {
        events.send("first").await?;
        Err(Error::internal("the database is gone"))
    })
}

#[get("/endless")]
fn endless() -> Sse {
    Sse::new(async |events| {
        loop {
            events.send("again").await?;
        }
    })
}

#[get("/farewell")]
fn farewell(shutdown: Shutdown) -> Sse {
    Sse::new(async move |events| {
        shutdown.wait().await;
        events.send("good").await?;
        events.send("bye").await?;
        std::future::pending().await
    })
}

/// Sends four events, and six more once the server is stopping.
#[post("/answer")]
fn answer(shutdown: Shutdown) -> Sse {
    Sse::new(async move |events| {
        for number in 0..10 {
            if number >= 4 {
                shutdown.wait().await;
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
            events.send(Event::json(number)?).await?;
        }
        Ok(())
    })
}

#[any("/stuck")]
fn stuck() -> Sse {
    Sse::new(async |_events| std::future::pending().await)
}

#[get("/panicking")]
fn panicking() -> Sse {
    Sse::new(async |events| {
        events.send("first").await?;
        tokio::task::yield_now().await;
        panic!("a bug")
    })
}

fn app() -> (App, mpsc::UnboundedReceiver<Sender>) {
    let (subscribers, senders): (Subscribers, _) = mpsc::unbounded_channel();
    (app!(self).state(subscribers), senders)
}

#[tokio::test]
async fn events_are_written_in_the_standard_format() {
    let response = app()
        .0
        .test()
        .get("/count")
        .header("last-event-id", "2")
        .await;
    response
        .assert_header("content-type", "text/event-stream")
        .assert_header("cache-control", "no-cache")
        .assert_no_header("content-length")
        .assert_text("retry: 2000\n\nid: 3\ndata: [2]\n\n");
}

#[tokio::test]
async fn the_test_client_reads_events_to_the_end() {
    let mut events = app().0.test().get("/count").events().await;
    for done in 0..3 {
        let event = events.next().await.unwrap();
        assert_eq!((event.event(), event.json()), ("message", [done]));
        assert_eq!(event.id(), Some(&*(done + 1).to_string()));
    }
    assert_eq!(events.next().await, None);
    assert_eq!(events.retry(), Some(Duration::from_secs(2)));
}

#[tokio::test]
async fn a_last_event_id_that_does_not_parse_is_a_400() {
    let response = app()
        .0
        .test()
        .get("/count")
        .header("last-event-id", "x")
        .await;
    response
        .assert_status(400)
        .assert_text_matches("*Last-Event-ID*");
}

#[tokio::test]
async fn each_event_arrives_at_once_and_intact() {
    let (app, mut senders) = app();
    let mut events = app.test().get("/live").events().await;
    let sender = senders.recv().await.unwrap();
    let large = "é".repeat(100_000);
    let intact = [
        "a\nb",
        " a",
        "",
        "\n",
        "a\n\n",
        ":a",
        "a\n\ndata: b",
        &large,
    ];
    let changed = [("a\r\nb\rc", "a\nb\nc")];
    for (sent, seen) in intact.map(|data| (data, data)).into_iter().chain(changed) {
        sender.send(sent).await.unwrap();
        assert_eq!(soon(events.next()).await.unwrap().data(), seen);
    }
}

#[cfg(feature = "compress")]
#[tokio::test]
async fn compressed_events_arrive_at_once_and_end_properly_at_shutdown() {
    use tokio::io::AsyncWriteExt;

    let (app, mut senders) = app();
    let server =
        Running::start(app.wrap(linkroute::middleware::Compress::new().event_streams(true))).await;
    let request = server
        .client()
        .get("/live")
        .header("accept-encoding", "gzip");
    let mut body = request.stream().await.into_body();
    let sender = senders.recv().await.unwrap();
    let mut decoder = async_compression::tokio::write::GzipDecoder::new(Vec::new());
    for (sent, written) in [
        (None, ":\n\n"),
        (Some("a\nb"), "data: a\ndata: b\n\n"),
        (Some(" a"), "data:  a\n\n"),
        (Some(""), "data: \n\n"),
    ] {
        if let Some(text) = sent {
            sender.send(text).await.unwrap();
        }
        while !decoder.get_ref().ends_with(b"\n\n") {
            let chunk = soon(body.chunk()).await.unwrap().unwrap();
            decoder.write_all(&chunk).await.unwrap();
            decoder.flush().await.unwrap();
        }
        assert_eq!(std::mem::take(decoder.get_mut()), written.as_bytes());
    }
    server.stop().await;
    decoder
        .write_all(&body.bytes().await.unwrap())
        .await
        .unwrap();
    decoder.shutdown().await.expect("a complete gzip stream");
}

#[tokio::test]
async fn a_name_or_id_cannot_forge_a_field() {
    let (app, mut senders) = app();
    let mut events = app.test().get("/live").events().await;
    let forged = Event::new("real").event("a\ndata: x").id("1\r\rdata: y");
    senders.recv().await.unwrap().send(forged).await.unwrap();
    let event = events.next().await.unwrap();
    assert_eq!(event.event(), "a data: x");
    assert_eq!((event.id(), event.data()), (Some("1  data: y"), "real"));
    assert_eq!(events.next().await, None);
}

#[tokio::test(start_paused = true)]
async fn silence_is_filled_with_comments_from_the_start() {
    let (app, _senders) = app();
    let mut body = app.test().get("/live").stream().await.into_body();
    let start = tokio::time::Instant::now();
    for round in 0..=10 {
        assert_eq!(body.chunk().await.unwrap().unwrap(), ":\n\n");
        assert_eq!(start.elapsed().as_secs(), 15 * round);
    }
}

#[tokio::test]
async fn an_error_cuts_the_stream_after_the_events_before_it() {
    for path in ["/failing", "/panicking"] {
        let mut body = app().0.test().get(path).stream().await.into_body();
        assert_eq!(body.chunk().await.unwrap().unwrap(), "data: first\n\n");
        body.chunk().await.unwrap_err();
    }
}

#[tokio::test]
async fn a_sender_learns_that_the_client_has_left() {
    let (app, mut senders) = app();
    let server = Running::start(app).await;
    let events = server.client().get("/live").events().await;
    let sender = senders.recv().await.unwrap();
    drop(events);
    soon(sender.closed()).await;
    sender.send("too late").await.unwrap_err();
    server.stop().await;
}

#[tokio::test]
async fn shutdown_ends_silent_and_busy_streams_even_in_a_mounted_app() {
    let (inner, _senders) = app();
    let server = Running::start(App::empty().mount("/in", inner.build().unwrap())).await;
    let mut silent = server.client().get("/in/live").events().await;
    let mut busy = server.client().get("/in/endless").events().await;
    let reader = tokio::spawn(async move { while busy.next().await.is_some() {} });
    server.stop().await;
    assert_eq!(silent.next().await, None);
    reader.await.unwrap();
}

#[tokio::test]
async fn events_that_are_queued_at_shutdown_still_arrive() {
    let server = Running::start(app().0).await;
    let response = server.client().get("/farewell").stream().await;
    server.stop().await;
    let received = response.into_body().bytes().await.unwrap();
    assert_eq!(received, ":\n\ndata: good\n\ndata: bye\n\n");
}

#[tokio::test]
async fn the_answer_to_a_post_gets_the_time_of_the_drain() {
    let server = Running::start(app().0).await;
    let mut events = server.client().post("/answer").events().await;
    server.stop().await;
    for number in 0..10 {
        assert_eq!(events.next().await.unwrap().json::<u8>(), number);
    }
    assert_eq!(events.next().await, None);
}

#[tokio::test]
async fn an_answer_that_outlasts_the_drain_does_not_look_whole() {
    let app = app().0.drain_timeout(Duration::from_millis(50));
    let server = app.bind("127.0.0.1:0").await.unwrap();
    let client = TestClient::connect(format!("http://{}", server.local_addr()));
    let handle = server.handle();
    tokio::spawn(server.run());
    let response = client.post("/stuck").stream().await;
    handle.stop();
    soon(response.into_body().bytes()).await.unwrap_err();
}
