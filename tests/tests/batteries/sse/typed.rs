//! Event streams of one type.

use std::collections::BTreeMap;
use std::time::Duration;

use futures_util::stream;
use linkroute::calls::Decode;
use linkroute::prelude::*;
use linkroute::sse::{Event, Interruption, Sse};

#[post("/words")]
fn words() -> Sse<String> {
    Sse::typed(async |events| {
        events.send("a\r\n".to_owned()).await?;
        events.send(Event::gap()).await?;
        let last = Event::typed(&"b".to_owned()).event("last").id(2);
        Ok(events.send(last).await?)
    })
}

#[post("/failing/:status")]
fn failing(status: u16) -> Sse<u8> {
    let error = Error::new(status, "no credit").with_type("/credit");
    Sse::typed_stream(stream::iter([Ok(1), Err(error), Ok(2)]))
}

#[post("/panicking")]
fn panicking() -> Sse<u8> {
    Sse::typed(async |events| {
        events.send(1).await?;
        panic!("a bug")
    })
}

#[post("/unwritable")]
fn unwritable() -> Sse<BTreeMap<(u8, u8), u8>> {
    let maps = [BTreeMap::from([((1, 2), 3)]), BTreeMap::new()];
    Sse::typed_stream(stream::iter(maps.map(Ok)))
}

#[tokio::test]
async fn the_data_is_json() {
    app!(self).test().post("/words").await.assert_text(
        "data: \"a\\r\\n\"\n\nevent: gap\ndata: {}\n\nevent: last\nid: 2\ndata: \"b\"\n\n",
    );
}

#[tokio::test]
async fn a_failure_is_an_event_and_then_a_cut() {
    let error = |problem| format!("event: error\ndata: {{{problem}}}\n\n");
    let refused =
        r#""type":"/credit","title":"Payment Required","status":402,"detail":"no credit""#;
    let away = r#""type":"/credit","title":"Bad Gateway","status":502"#;
    let broken = r#""type":"about:blank","title":"Internal Server Error","status":500"#;
    for (path, expected) in [
        ("/failing/402", format!("data: 1\n\n{}", error(refused))),
        ("/failing/502", format!("data: 1\n\n{}", error(away))),
        ("/panicking", format!("data: 1\n\n{}", error(broken))),
        ("/unwritable", error(broken)),
    ] {
        let mut body = app!(self).test().post(path).stream().await.into_body();
        let mut received = Vec::new();
        while let Ok(chunk) = body.chunk().await {
            received.extend(chunk.expect("a cut"));
        }
        assert_eq!(String::from_utf8(received).unwrap(), expected);
    }
}

#[tokio::test(start_paused = true)]
async fn an_event_puts_off_the_next_comment() {
    let sse = Sse::typed(async |events| {
        tokio::time::sleep(Duration::from_secs(10)).await;
        events.send(1).await?;
        std::future::pending().await
    });
    let (mut body, start) = (
        Sse::<u8>::into_response(sse).into_body(),
        tokio::time::Instant::now(),
    );
    for (second, expected) in [(0, ":\n\n"), (10, "data: 1\n\n"), (25, ":\n\n")] {
        assert_eq!(body.chunk().await.unwrap().unwrap(), expected);
        assert_eq!(start.elapsed().as_secs(), second);
    }
}

fn interruption(error: &Error) -> &Interruption {
    assert_eq!(error.status(), 502);
    error.cause().unwrap().downcast_ref().unwrap()
}

#[tokio::test]
async fn a_call_gets_the_values_and_each_interruption() {
    let client = app!(self).test();
    let mut texts = call!(client, words).await.value();
    assert_eq!(texts.next().await.unwrap().unwrap(), "a\r\n");
    let error = texts.next().await.unwrap().unwrap_err();
    assert_eq!(*interruption(&error), Interruption::Gap);
    assert_eq!(texts.into_vec().await.unwrap(), ["b"]);

    let mut numbers = call!(client, failing, status = 402).await.value();
    assert_eq!(numbers.next().await.unwrap().unwrap(), 1);
    let error = numbers.next().await.unwrap().unwrap_err();
    let Interruption::Failure(problem) = interruption(&error) else {
        panic!("{error:?}");
    };
    assert_eq!(problem.to_string(), "402 Payment Required: no credit");
    assert!(numbers.next().await.is_none());
}

#[get("/untyped")]
fn untyped() -> Sse {
    Sse::new(async |events| Ok(events.send("plain").await?))
}

#[tokio::test]
async fn a_call_can_read_untyped_events() {
    let client = app!(self).test();
    let mut events = call!(client, untyped).events().await;
    assert_eq!(events.next().await.unwrap().data(), "plain");
    let response: Response = call!(client, untyped).await.value();
    assert_eq!(
        response.into_body().bytes().await.unwrap(),
        "data: plain\n\n"
    );
}

#[tokio::test]
async fn a_reader_skips_only_the_opening_and_limits_a_whole_event() {
    let read = |text: &'static str| {
        let response = ([("content-type", "text/event-stream")], text).into_response();
        Sse::<u8>::decode(response, 20).unwrap().into_vec()
    };
    let named =
        "event: subscribed\ndata: {}\n\nevent: gap\ndata: 1\n\nevent: error\r\ndata:2\r\n\r\n";
    assert_eq!(read(named).await.unwrap(), [1, 2]);
    let error = read("data:            \ndata:            1\n\n")
        .await
        .unwrap_err();
    assert!(format!("{error:?}").contains("limit of 20 bytes"));
    Sse::<u8>::decode(Html("<p>Log in</p>").into_response(), 20).unwrap_err();
}
