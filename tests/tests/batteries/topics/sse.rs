use linkroute::prelude::*;
use linkroute::sse::{Event, Interruption, Sse, TestEvents};
use linkroute::topics::{Hub, Topics};

use super::hubs::{Note, publish};
use crate::support::{Running, eventually, soon};

#[get("/notes/:topic")]
async fn live(topic: String, notes: Topics<Note>) -> Sse<Note> {
    notes.subscribe(topic).await.into()
}

#[get("/loud")]
async fn loud(notes: Topics<Note>) -> Sse {
    notes.subscribe(7).await.render(|note| {
        let is_public = !note.text.starts_with('(');
        Ok(is_public.then(|| Event::new(note.text.to_uppercase())))
    })
}

async fn next(events: &mut TestEvents) -> String {
    let event = soon(events.next()).await.unwrap();
    format!("{} {}", event.event(), event.data())
}

#[tokio::test]
async fn messages_are_events_until_the_client_leaves() {
    let hub = Hub::memory();
    let client = app!(self).state(hub.clone()).test();
    let mut plain = client.get("/notes/7").events().await;
    let mut rendered = client.get("/loud").events().await;
    publish(&hub, "7", "(aside)").await;
    publish(&hub, "7", "a\n\nevent: gap").await;
    for expected in [
        "subscribed {}",
        r#"message {"text":"(aside)"}"#,
        r#"message {"text":"a\n\nevent: gap"}"#,
    ] {
        assert_eq!(next(&mut plain).await, expected);
    }
    assert_eq!(next(&mut rendered).await, "subscribed {}");
    assert_eq!(next(&mut rendered).await, "message A\n\nEVENT: GAP");
    drop((plain, rendered));
    eventually(|| hub.topic_count() == 0).await;
}

#[tokio::test]
async fn a_client_that_reconnects_is_told_of_a_gap() {
    let client = app!(self).state(Hub::memory()).test();
    for path in ["/notes/7", "/loud"] {
        let opening = client.get(path).events().await.next().await.unwrap();
        let again = client
            .get(path)
            .header("last-event-id", opening.id().unwrap());
        let mut events = again.events().await;
        assert_eq!(next(&mut events).await, "subscribed {}");
        assert_eq!(next(&mut events).await, "gap {}");
    }
}

#[tokio::test]
async fn a_call_gets_typed_messages_and_gaps() {
    let hub = Hub::memory();
    let client = app!(self).state(hub.clone()).test();
    let again = call!(client, live, topic = "7").header("last-event-id", "0");
    let mut notes = again.await.value();
    publish(&hub, "7", "Hi").await;
    let gap = notes.next().await.unwrap().unwrap_err();
    let cause = gap.cause().unwrap().downcast_ref();
    assert_eq!(cause, Some(&Interruption::Gap));
    assert_eq!(notes.next().await.unwrap().unwrap().text, "Hi");
}

#[tokio::test]
async fn a_client_that_does_not_read_is_told_of_a_gap() {
    let hub = Hub::memory();
    let client = app!(self).state(hub.clone()).test();
    let mut events = client.get("/notes/7").events().await;
    for _ in 0..3000 {
        publish(&hub, "7", &"x".repeat(1000)).await;
    }
    while next(&mut events).await != "gap {}" {}
    assert!(next(&mut events).await.starts_with("message"));
}

#[tokio::test]
async fn the_stream_ends_at_shutdown() {
    let server = Running::start(app!(self).state(Hub::memory())).await;
    let mut events = server.client().get("/notes/7").events().await;
    assert_eq!(next(&mut events).await, "subscribed {}");
    server.stop().await;
    assert_eq!(events.next().await, None);
}

#[tokio::test]
async fn all_clients_get_the_same_bytes() {
    use tower::ServiceExt;

    let hub = Hub::memory();
    let service = app!(self).state(hub.clone()).build().unwrap();
    let mut bodies = Vec::new();
    for _ in 0..2 {
        let request = linkroute::http::Request::get("/notes/7").body(Body::default());
        let response = service.clone().oneshot(request.unwrap()).await.unwrap();
        let mut body = response.into_body();
        body.chunk().await.unwrap();
        bodies.push(body);
    }
    publish(&hub, "7", "Hi").await;
    let first = bodies[0].chunk().await.unwrap().unwrap();
    let second = bodies[1].chunk().await.unwrap().unwrap();
    assert_eq!(first, "data: {\"text\":\"Hi\"}\n\n");
    assert_eq!(first.as_ptr(), second.as_ptr());
}
