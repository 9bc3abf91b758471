use linkroute::prelude::*;
use linkroute::topics::{Hub, Topics};
use linkroute::ws::{Socket, Upgrade, WebSocket};
use serde_json::{Value, json};

use super::hubs::{Note, Secret, note, publish};
use crate::support::{Running, eventually, soon};

#[get("/")]
async fn chat(request: WebSocket, notes: Topics<Note>, secrets: Topics<Secret>) -> Upgrade {
    let subscriptions = (notes.subscribe(7).await, secrets.subscribe(7).await);
    request.on_upgrade(async move |mut socket| {
        socket.relay(subscriptions.0).await?;
        socket.relay(subscriptions.1).await?;
        while let Some(message) = socket.recv().await {
            let text: String = message.parse_json()?;
            notes.publish(7, &note(text)).await?;
        }
        Ok(())
    })
}

async fn next(socket: &mut Socket) -> Value {
    soon(socket.recv()).await.unwrap().parse_json().unwrap()
}

#[tokio::test]
async fn a_socket_forwards_while_its_handler_receives() {
    let hub = Hub::memory();
    let client = app!(self).state(hub.clone()).test();
    let mut sockets = [
        client.get("/").websocket().await,
        client.get("/").websocket().await,
    ];
    // A frame's length is written in three ways.
    for text in [2, 200, 200_000].map(|length| "é".repeat(length)) {
        sockets[0].send(json!(text).to_string()).await.unwrap();
        for socket in &mut sockets {
            let expected = json!({"kind": "note", "data": {"text": text}});
            assert!(next(socket).await == expected);
        }
    }
    drop(sockets);
    eventually(|| hub.topic_count() == 0).await;
}

#[tokio::test]
async fn a_client_that_does_not_read_is_told_of_a_gap_and_no_topic_starves() {
    let hub = Hub::memory();
    let client = app!(self).state(hub.clone()).test();
    let mut socket = client.get("/").websocket().await;
    for _ in 0..3000 {
        publish(&hub, "7", &"x".repeat(1000)).await;
    }
    let text = "hush".to_owned();
    hub.publish(7, &Secret { text }).await.unwrap();
    while next(&mut socket).await != json!({"kind": "secret", "data": {"text": "hush"}}) {}
    assert_eq!(
        next(&mut socket).await,
        json!({"kind": "note", "gap": true})
    );
    assert_eq!(next(&mut socket).await["kind"], "note");
}

#[tokio::test]
async fn a_test_socket_can_forward_too() {
    let (hub, other) = (Hub::memory(), Hub::memory());
    let mut socket = app!(self).state(hub).test().get("/").websocket().await;
    let notes = other.subscribe::<Note>(7, None).await.unwrap();
    socket.relay(notes).await.unwrap();
    publish(&other, "7", "no string").await;
    // An unmasked frame would get 1002.
    assert_eq!(soon(socket.closed()).await.code(), 1008);
}

#[tokio::test]
async fn the_socket_closes_at_shutdown() {
    let server = Running::start(app!(self).state(Hub::memory())).await;
    let mut socket = server.client().get("/").websocket().await;
    socket.send("\"Hi\"").await.unwrap();
    next(&mut socket).await;
    let (close, ()) = tokio::join!(socket.closed(), server.stop());
    assert_eq!(close.code(), 1001);
}
