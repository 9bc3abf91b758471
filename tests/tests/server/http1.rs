use tokio::io::AsyncWriteExt;

use crate::support::{digits, get, pass, post_head, start};

#[tokio::test]
async fn pipelined_responses_of_every_size_come_whole_and_in_order() {
    let server = start(|app| app).await;
    let mut rng = fastrand::Rng::with_seed(3);
    let mut client = server.send("").await;
    // The first large response makes the connection change how it writes, with half a head unread.
    client.send(get("/bytes/100000") + "GET /say/spl").await;
    assert_eq!(client.reply().await.body, digits(100_000));
    assert_eq!(
        client
            .send("it HTTP/1.1\r\nhost: a\r\n\r\n")
            .await
            .reply()
            .await
            .body,
        "split"
    );
    for round in 0..6 {
        if round % 2 == 1 {
            client = server.send("").await;
        }
        let sizes: Vec<usize> = (0..40)
            .map(|_| rng.usize(..1 << rng.clone().u8(0..21)))
            .collect();
        client
            .send(
                sizes
                    .iter()
                    .map(|size| get(&format!("/bytes/{size}")))
                    .collect::<String>(),
            )
            .await;
        for size in sizes {
            assert!(
                client.reply().await.body == digits(size),
                "round {round}, size {size}"
            );
        }
    }
}

#[tokio::test]
async fn a_finished_response_never_waits_for_what_follows_it() {
    let server = start(|app| app).await;
    for follower in ["\r\n", "GET /say/b HT", &get("/gated"), &post_head(10)] {
        assert_eq!(
            server
                .send(get("/say/a") + follower)
                .await
                .reply()
                .await
                .body,
            "a",
            "{follower:?}"
        );
    }
}

#[tokio::test]
async fn the_connection_outlives_a_panic() {
    let server = start(|app| app).await;
    let mut client = server.send(get("/panic")).await;
    assert_eq!(client.reply().await.status, 500);
    assert_eq!(
        client.send(get("/say/alive")).await.reply().await.body,
        "alive"
    );
}

#[tokio::test]
async fn a_stream_that_panics_is_cut_rather_than_ended() {
    let server = start(|app| app).await;
    let received = server.send(get("/broken-stream")).await.rest().await;
    assert!(received.ends_with("5\r\nstart\r\n"), "{received:?}");
}

#[tokio::test]
async fn a_client_that_leaves_cancels_its_handler_or_stream() {
    let server = start(|app| app).await;
    for (path, stray) in [("/gated", ""), ("/gated", "\r\n"), ("/quiet-stream", "")] {
        let mut client = server.send(get(path)).await;
        pass(&server.gates.entered).await;
        client.send(stray).await;
        drop(client);
        pass(&server.gates.dropped).await;
    }
}

#[tokio::test]
async fn a_request_sent_during_a_slow_one_is_kept() {
    let server = start(|app| app).await;
    let mut client = server.send(get("/gated")).await;
    pass(&server.gates.entered).await;
    client.send(get("/say/next")).await;
    server.send(get("/say/meanwhile")).await.reply().await;
    server.gates.release.add_permits(1);
    assert_eq!(
        [client.reply().await.body, client.reply().await.body],
        ["released", "next"]
    );
}

#[tokio::test]
async fn a_client_that_closes_its_sending_half_still_gets_a_ready_answer() {
    let server = start(|app| app).await;
    let mut client = server.send(get("/say/a")).await;
    client.0.shutdown().await.unwrap();
    assert_eq!(client.reply().await.body, "a");

    let head = "POST /length HTTP/1.1\r\nhost: a\r\ntransfer-encoding: chunked\r\n\r\n";
    let mut client = server
        .send(format!("{head}{}0\r\n\r\n", "1\r\na\r\n".repeat(300)))
        .await;
    client.0.shutdown().await.unwrap();
    assert_eq!(client.reply().await.body, "300");
}

#[tokio::test]
async fn a_wrong_length_from_a_handler_does_not_spoil_the_next_response() {
    let server = start(|app| app).await;
    let mut client = server
        .send(get("/mislabelled/200") + &get("/say/next"))
        .await;
    assert_eq!(
        [client.reply().await.body, client.reply().await.body],
        ["hello", "next"]
    );
}

#[tokio::test]
async fn malformed_requests_get_a_400() {
    let server = start(|app| app).await;
    assert_eq!(
        server.send("NOT HTTP\r\n\r\n").await.reply().await.status,
        400
    );
    let chunked = "POST /length HTTP/1.1\r\nhost: a\r\ntransfer-encoding: chunked\r\n\r\nzz\r\n";
    let reply = server.send(chunked).await.reply().await;
    assert!(
        reply.status == 400 && reply.body.contains("malformed"),
        "{reply:?}"
    );
}

#[tokio::test]
async fn odd_request_targets_are_answered() {
    let server = start(|app| app).await;
    for (line, status) in [
        ("GET http://a/say/x", 200),
        ("GET http://a", 404),
        ("OPTIONS *", 404),
        ("CONNECT a:1", 404),
    ] {
        let reply = server
            .send(format!("{line} HTTP/1.1\r\nhost: a\r\n\r\n"))
            .await
            .reply()
            .await;
        assert_eq!(reply.status, status, "{line}");
    }
}

#[tokio::test]
async fn a_request_needs_one_host_unless_it_is_http_1_0() {
    let server = start(|app| app).await;
    for (rest, status) in [
        ("1.1", 400),
        ("1.1\r\nhost: a\r\nhost: a", 400),
        ("1.0\r\nhost: a\r\nhost: b", 400),
        ("1.0", 200),
        ("1.1\r\nx: 1\r\nx: 2\r\nhost: a", 200),
    ] {
        let request = format!("GET /say/a HTTP/{rest}\r\n\r\n");
        let reply = server.send(request).await.reply().await;
        assert_eq!(reply.status, status, "{rest}");
        assert_eq!(reply.body.contains("`Host`"), status == 400, "{reply:?}");
    }
}
