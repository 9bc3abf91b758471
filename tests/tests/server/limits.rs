mod budget;

use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::sleep;

use crate::support::{SHORT, get, pass, post_head, soon, start};

#[tokio::test]
async fn a_head_over_the_limit_gets_a_431() {
    let head = |size| {
        format!(
            "GET /say/a HTTP/1.1\r\nhost: a\r\nx: {}\r\n\r\n",
            "a".repeat(size)
        )
    };
    let default = start(|app| app).await;
    assert_eq!(default.send(head(63 << 10)).await.reply().await.status, 200);
    assert_eq!(default.send(head(65 << 10)).await.reply().await.status, 431);
    assert_eq!(default.send(head(4 << 20)).await.reply().await.status, 431);
    let small = start(|app| app.head_limit(100)).await;
    assert_eq!(small.send(head(100)).await.reply().await.status, 431);
}

#[tokio::test]
async fn silence_or_half_a_head_is_closed_at_the_head_timeout() {
    let server = start(|app| app.head_timeout(SHORT)).await;
    for sent in ["", "GET /say/a HTTP/1.1\r\nhost:", "PRI * HTTP/2"] {
        assert_eq!(server.send(sent).await.rest().await, "");
    }
    let mut client = server.send(get("/say/a")).await;
    client.reply().await;
    assert_eq!(client.send("GET /say/b HT").await.rest().await, "");
}

#[tokio::test]
async fn a_head_that_drips_gains_no_time() {
    let server = start(|app| app.head_timeout(SHORT)).await;
    let mut client = server.send("GET /say/a HTTP/1.1\r\nx: ").await;
    let drip = async {
        while client.0.write_all(b"a").await.is_ok() {
            sleep(SHORT / 10).await;
        }
    };
    soon(drip).await;
}

#[tokio::test]
async fn an_idle_connection_is_closed_with_no_stray_408() {
    let server = start(|app| app.idle_timeout(SHORT)).await;
    let mut client = server.send(get("/say/a")).await;
    client.reply().await;
    assert_eq!(client.rest().await, "");
}

#[tokio::test]
async fn an_idle_connection_outlasts_the_head_timeout() {
    let server = start(|app| app.head_timeout(SHORT * 3)).await;
    let mut client = server.send(get("/say/a")).await;
    client.reply().await;
    sleep(SHORT * 5).await;
    assert_eq!(client.send(get("/say/b")).await.reply().await.body, "b");
}

#[tokio::test]
async fn no_timeout_cuts_a_slow_handler_or_a_quiet_stream() {
    let limit = SHORT * 3;
    let server = start(|app| {
        app.head_timeout(limit)
            .idle_timeout(limit)
            .body_timeout(limit)
            .write_timeout(limit)
    })
    .await;
    let (mut slow, mut quiet) = (
        server.send(get("/gated")).await,
        server.send(get("/quiet-stream")).await,
    );
    sleep(limit * 2).await;
    server.gates.release.add_permits(2);
    assert_eq!(slow.reply().await.body, "released");
    assert!(quiet.rest().await.ends_with("at last\r\n0\r\n\r\n"));
}

#[tokio::test]
async fn a_stalled_body_gets_a_408() {
    let server = start(|app| app.body_timeout(SHORT)).await;
    let reply = server.send(post_head(10) + "half").await.reply().await;
    assert!(
        reply.status == 408
            && reply.body.contains("stalled")
            && reply.head.contains("connection: close"),
        "{reply:?}"
    );
}

#[tokio::test]
async fn a_declared_length_over_the_limit_is_refused_unread() {
    let server = start(|app| app).await;
    let head = post_head(3 << 20).replace("host: a", "host: a\r\nexpect: 100-continue");
    assert_eq!(server.send(head).await.reply().await.status, 413);
}

#[tokio::test]
async fn a_client_that_sends_it_all_first_still_reads_its_413() {
    let server = start(|app| app).await;
    let body = "a".repeat(32 << 20);
    let chunked = format!(
        "POST /length HTTP/1.1\r\nhost: a\r\ntransfer-encoding: chunked\r\n\r\n{:x}\r\n{body}\r\n0\r\n\r\n",
        body.len()
    );
    for request in [post_head(body.len()) + &body, chunked] {
        let reply = server.send(request).await.reply().await;
        assert!(
            reply.status == 413 && reply.body.contains("2 MiB"),
            "{reply:?}"
        );
    }
}

#[tokio::test]
async fn a_client_that_stops_reading_is_closed() {
    let server = start(|app| app.write_timeout(SHORT)).await;
    let _never_reads = server.send(get("/endless")).await;
    pass(&server.gates.dropped).await;
}

#[tokio::test]
async fn a_slow_steady_reader_is_not_stalled() {
    let server = start(|app| app.write_timeout(SHORT * 15)).await;
    let mut client = server.send(get("/endless")).await;
    // In one timeout it reads 600 kB, which is far less than a kernel would queue by default.
    for _ in 0..25 {
        soon(client.0.read_exact(&mut vec![0; 40_000]))
            .await
            .unwrap();
        sleep(SHORT).await;
    }
    assert_eq!(server.gates.dropped.available_permits(), 0);
}

#[tokio::test]
async fn a_response_that_is_still_being_read_is_not_idle() {
    let server = start(|app| app.idle_timeout(SHORT * 3)).await;
    let mut client = server.send("").await;
    // Twice, for a connection writes its first large response differently from later ones.
    for _ in 0..2 {
        client.send(get("/bytes/30000000")).await;
        sleep(SHORT * 6).await;
        assert_eq!(client.reply().await.body.len(), 30_000_000);
    }
}

#[tokio::test]
async fn accepting_pauses_at_the_connection_limit() {
    let server = start(|app| app.max_connections(1)).await;
    let mut first = server.send(get("/say/a")).await;
    first.reply().await;
    let mut second = server.send(get("/say/b")).await;
    assert!(tokio::time::timeout(SHORT, second.reply()).await.is_err());
    drop(first);
    assert_eq!(second.reply().await.body, "b");
}

#[tokio::test]
async fn the_longest_duration_means_never() {
    let never = Duration::MAX;
    let server = start(|app| {
        app.head_timeout(never)
            .idle_timeout(never)
            .timeout(never)
            .drain_timeout(never)
    })
    .await;
    assert_eq!(server.send(get("/say/a")).await.reply().await.body, "a");
    server.handle.stop();
    server.ended().await;
}
