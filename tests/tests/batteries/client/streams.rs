//! Typed streams over a socket.

use std::time::Duration;

use futures_util::{Stream, StreamExt, stream};
use linkroute::prelude::*;
use linkroute::sse::Sse;
use linkroute::{Items, Ndjson};

use super::serve;

/// A hundred short words, and then what `ending` says.
fn words(ending: &str) -> impl Stream<Item = Result<String>> + use<> {
    let last = match ending {
        "large" => stream::iter([Ok("a".repeat(200))]).boxed(),
        "failure" => stream::iter([Err(Error::forbidden("secret"))]).boxed(),
        "silence" => stream::pending().boxed(),
        _ => stream::empty().boxed(),
    };
    stream::iter((0..100).map(|number| Ok(format!("word {number}")))).chain(last)
}

#[get("/lines/:ending")]
fn lines(ending: &str) -> Ndjson<String> {
    Ndjson::new(words(ending))
}

#[get("/events/:ending")]
fn events(ending: &str) -> Sse<String> {
    Sse::typed_stream(words(ending))
}

async fn read_words(items: &mut Items<String>) {
    for number in 0..100 {
        assert_eq!(
            items.next().await.unwrap().unwrap(),
            format!("word {number}")
        );
    }
}

#[tokio::test]
async fn each_item_has_the_limit_and_a_part_never_looks_whole() {
    let (_running, client) = serve(app!(self)).await;
    let client = client.response_limit(150);
    for ending in ["end", "large", "failure"] {
        for mut items in [
            call!(client, lines, ending = ending).await.unwrap(),
            call!(client, events, ending = ending).await.unwrap(),
        ] {
            read_words(&mut items).await;
            let status = items.next().await.map(|item| item.unwrap_err().status());
            assert_eq!(status, (ending != "end").then_some(StatusCode::BAD_GATEWAY));
        }
    }
}

#[tokio::test]
async fn a_stream_outlasts_the_timeout_until_it_falls_silent() {
    let (_running, client) = serve(app!(self)).await;
    let client = client.timeout(Duration::from_mins(1));
    let mut items = call!(client, lines, ending = "silence").await.unwrap();
    items.next().await.unwrap().unwrap();
    tokio::time::pause();
    tokio::time::advance(Duration::from_mins(2)).await;
    tokio::time::resume();
    for _ in 1..100 {
        items.next().await.unwrap().unwrap();
    }
    tokio::time::pause();
    let error = items.next().await.unwrap().unwrap_err();
    assert_eq!(error.status(), 502);
    assert!(
        format!("{error:#}").contains("timed out after 60s"),
        "{error:#}"
    );
}
