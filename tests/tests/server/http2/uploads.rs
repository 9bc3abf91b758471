//! Flow control, and the memory of request bodies that are not read yet.

use std::future::poll_fn;

use h2::client::SendRequest;
use linkroute::prelude::*;
use tokio::net::TcpStream;

use super::{connect, open, post, read};
use crate::support::{SHORT, soon, start};

#[tokio::test]
async fn uploads_that_wait_for_their_turn_do_not_starve_the_one_being_read() {
    let server = start(|app| app).await;
    let (mut sender, _connection) = connect(&server).await;
    let body = Bytes::from(vec![0; 1 << 20]);
    let uploads = [(); 30].map(|()| {
        let (response, mut upload) = post(&mut sender, "/gated-length");
        upload.send_data(body.clone(), true).unwrap();
        response
    });
    tokio::time::sleep(SHORT).await;
    server.gates.release.add_permits(2);
    for response in uploads {
        assert_eq!(read(response).await, (200, "1048576".into()));
    }
}

/// The window of a new stream, after a round trip in which the client hears of any change.
async fn settled_window(sender: &mut SendRequest<Bytes>) -> usize {
    read(open(sender, "/say/a")).await;
    let (_response, mut upload) = post(sender, "/length");
    upload.reserve_capacity(8 << 20);
    let window = soon(poll_fn(|cx| upload.poll_capacity(cx))).await;
    upload.send_reset(h2::Reason::CANCEL);
    window.unwrap().unwrap()
}

#[tokio::test]
async fn the_window_is_wide_until_unread_bodies_pile_up_and_narrows_without_stalling_any() {
    let server = start(|app| app).await;
    let stream = TcpStream::connect(server.address).await.unwrap();
    stream.set_nodelay(true).unwrap();
    let mut builder = h2::client::Builder::new();
    let handshake = builder.max_send_buffer_size(8 << 20).handshake(stream);
    let (mut sender, connection) = handshake.await.unwrap();
    tokio::spawn(connection);
    assert_eq!(settled_window(&mut sender).await, 1536 << 10);

    // More than the narrow window, and too little for h2 to announce that it has been read.
    let (response, mut being_read) = post(&mut sender, "/length");
    being_read
        .send_data(vec![0; 300_000].into(), false)
        .unwrap();
    // Frames of all streams take turns, so this ends after the other has arrived.
    let (longer, mut upload) = post(&mut sender, "/length");
    upload.send_data(vec![0; 400_000].into(), true).unwrap();
    read(longer).await;
    // Twice the window that all streams have shared so far.
    let body = Bytes::from(vec![0; 1536 << 10]);
    let _unread = [(); 22].map(|()| {
        let (response, mut upload) = post(&mut sender, "/unread");
        upload.send_data(body.clone(), true).unwrap();
        response
    });
    soon(async { while settled_window(&mut sender).await != 256 << 10 {} }).await;
    being_read.send_data(body, true).unwrap();
    assert_eq!(read(response).await.1, "1872864");
}

#[tokio::test]
async fn uploads_on_one_connection_take_turns_in_the_budget() {
    let server = start(|app| app.body_budget(2 << 20)).await;
    let (mut sender, _connection) = connect(&server).await;
    let body = Bytes::from(vec![0; 400_000]);
    let uploads = [(); 12].map(|()| {
        let (response, mut upload) = post(&mut sender, "/length");
        upload.send_data(body.clone(), true).unwrap();
        response
    });
    for response in uploads {
        assert_eq!(read(response).await, (200, "400000".into()));
    }
}

#[tokio::test]
async fn many_small_frames_wait_for_their_handler() {
    let server = start(|app| app).await;
    let (mut sender, _connection) = connect(&server).await;
    let uploads = [(); 3].map(|()| {
        let (response, mut upload) = post(&mut sender, "/gated-length");
        for line in 1..=10_000 {
            upload
                .send_data(vec![0; 20].into(), line == 10_000)
                .unwrap();
        }
        response
    });
    // Frames of all streams take turns, so this ends after the others have arrived.
    let (last, mut upload) = post(&mut sender, "/length");
    for line in 1..=10_001 {
        upload.send_data("a".into(), line == 10_001).unwrap();
    }
    assert_eq!(read(last).await.1, "10001");
    server.gates.release.add_permits(1);
    for response in uploads {
        assert_eq!(read(response).await, (200, "200000".into()));
    }
}

/// How much of an upload of `length` bytes the server takes before it resets the stream.
async fn push(upload: &mut h2::SendStream<Bytes>, length: usize) -> usize {
    let mut sent = 0;
    while sent < length {
        upload.reserve_capacity((length - sent).min(1 << 16));
        let Some(Ok(room)) = soon(poll_fn(|cx| upload.poll_capacity(cx))).await else {
            break;
        };
        if upload.send_data(vec![0; room].into(), false).is_err() {
            break;
        }
        sent += room;
    }
    sent
}

#[tokio::test]
async fn an_unread_body_is_discarded_within_limits() {
    let server = start(|app| app).await;
    let (mut sender, _connection) = connect(&server).await;
    let (response, mut upload) = post(&mut sender, "/ignore");
    assert_eq!(push(&mut upload, 1 << 20).await, 1 << 20);
    assert_eq!(read(response).await.1, "ignored");
    assert!(push(&mut upload, 32 << 20).await < 17 << 20);

    let server = start(|app| app.body_timeout(SHORT)).await;
    let (mut sender, _connection) = connect(&server).await;
    let (_response, mut stalled) = post(&mut sender, "/ignore");
    let reason = soon(poll_fn(|cx| stalled.poll_reset(cx))).await;
    assert_eq!(reason.unwrap(), h2::Reason::NO_ERROR);
}

const LENGTH: usize = 256 << 10;

/// Sends a whole body to a handler that does not read it yet.
async fn upload_from(sender: &mut SendRequest<Bytes>, client: &str) -> h2::client::ResponseFuture {
    let head = Request::post("http://a/gated-length").header("x-forwarded-for", client);
    let (response, mut upload) = sender.send_request(head.body(()).unwrap(), false).unwrap();
    assert_eq!(push(&mut upload, LENGTH).await, LENGTH);
    upload.send_data(Bytes::new(), true).unwrap();
    response
}

#[tokio::test]
async fn unread_data_is_bounded_across_connections_and_one_client_leaves_room_for_others() {
    let server = start(|app| app.trusted_proxies(["127.0.0.1"])).await;
    // Frames of all streams take turns, so this ends after the others have arrived.
    let wait_for_arrival = async |sender: &mut SendRequest<Bytes>| {
        let (last, mut upload) = post(sender, "/length");
        upload.send_data(vec![0; 2 * LENGTH].into(), true).unwrap();
        assert_eq!(read(last).await.0, 200);
    };
    let mut responses = Vec::new();
    for _ in 0..4 {
        let (mut sender, _connection) = connect(&server).await;
        for _ in 0..75 {
            responses.push(upload_from(&mut sender, "203.0.113.1").await);
        }
        wait_for_arrival(&mut sender).await;
    }
    let (mut sender, _connection) = connect(&server).await;
    let other = upload_from(&mut sender, "203.0.113.2").await;
    wait_for_arrival(&mut sender).await;
    // This connection has little unread, and narrows because the server has much.
    assert_eq!(settled_window(&mut sender).await, LENGTH);

    server.gates.release.add_permits(1);
    let mut accepted = 0;
    for response in responses {
        match read(response).await {
            (200, length) if length == LENGTH.to_string() => accepted += 1,
            (status, _) => assert_eq!(status, 503),
        }
    }
    // Half of 128 MiB.
    assert!((250..=257).contains(&accepted), "{accepted}");
    assert_eq!(read(other).await, (200, LENGTH.to_string()));
    let again = upload_from(&mut sender, "203.0.113.1").await;
    assert_eq!(read(again).await, (200, LENGTH.to_string()));
}
