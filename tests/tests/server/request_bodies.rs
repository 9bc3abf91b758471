//! HTTP/1 request bodies that the app leaves unread, or reads after it has answered.

use tokio::io::AsyncWriteExt;
use tokio::time::sleep;

use crate::support::{SHORT, get, pass, soon, start};

const CLOSE: &str = "connection: close";
const CHUNKED: &str = "transfer-encoding: chunked";
const EXPECTING: &str = "content-length: 5\r\nexpect: 100-continue";

fn post(path: &str, headers: &str) -> String {
    format!("POST {path} HTTP/1.1\r\nhost: a\r\n{headers}\r\n\r\n")
}

#[tokio::test]
async fn a_small_unread_body_is_discarded_and_the_connection_kept() {
    let server = start(|app| app).await;
    let mut client = server.send("").await;
    for (path, status) in [("/ignore", 200), ("/nowhere", 404), ("/say/a", 405)] {
        for length in [1, 64 << 10] {
            let head = post(path, &format!("content-length: {length}"));
            let reply = client.send(head).await.reply().await;
            assert!(
                reply.status == status && !reply.head.contains(CLOSE),
                "{reply:?}"
            );
            client.send("a".repeat(length)).await;
        }
    }
    let chunked = post("/ignore", CHUNKED) + "1\r\na\r\n1\r\nb\r\n0\r\n\r\n";
    client.send(chunked + &get("/say/next")).await;
    assert_eq!(client.reply().await.body, "ignored");
    assert_eq!(client.reply().await.body, "next");
}

#[tokio::test]
async fn any_other_unread_body_closes_the_connection_and_says_so() {
    let server = start(|app| app).await;
    for headers in ["content-length: 65537", CHUNKED, EXPECTING] {
        let mut client = server.send(post("/ignore", headers)).await;
        let reply = client.reply().await;
        assert!(
            reply.status == 200 && reply.head.contains(CLOSE),
            "{reply:?}"
        );
        assert_eq!(client.rest().await, "");
    }
}

#[tokio::test]
async fn a_client_that_reads_only_after_sending_gets_a_large_early_answer() {
    let server = start(|app| app.body_limit(32 << 20)).await;
    let head = post("/ignore/20000000", "content-length: 20000000");
    let mut client = server.send(head + &"a".repeat(20_000_000)).await;
    assert_eq!(client.reply().await.body.len(), 20_000_000);
}

#[tokio::test]
async fn a_client_may_pause_while_its_refused_body_is_discarded() {
    let server = start(|app| app).await;
    let mut client = server
        .send(post("/length", "content-length: 3000000"))
        .await;
    sleep(SHORT * 7).await;
    for _ in 0..3 {
        client.send("a".repeat(1_000_000)).await;
    }
    assert_eq!(client.reply().await.status, 413);
}

#[tokio::test]
async fn a_body_that_stalls_after_the_response_is_cut_at_the_body_timeout() {
    let server = start(|app| app.body_timeout(SHORT)).await;
    for path in ["/ignore", "/later"] {
        let mut client = server.send(post(path, "content-length: 9") + "half").await;
        client.reply().await;
        assert_eq!(client.rest().await, "");
    }
}

#[tokio::test]
async fn an_endless_unread_body_is_cut() {
    let server = start(|app| app.body_timeout(SHORT)).await;
    let mut client = server.send(post("/later", CHUNKED)).await;
    let chunk = format!("1000\r\n{}\r\n", "a".repeat(0x1000));
    soon(async { while client.0.write_all(chunk.as_bytes()).await.is_ok() {} }).await;
}

#[tokio::test]
async fn a_body_that_moved_to_a_task_is_read_to_its_end_even_at_shutdown() {
    for stops in [false, true] {
        let server = start(|app| app.head_timeout(SHORT * 3).idle_timeout(SHORT * 3)).await;
        let mut client = server.send(post("/later", "content-length: 2")).await;
        assert_eq!(client.reply().await.status, 202);
        client.send("a").await;
        if stops {
            server.handle.stop();
        }
        sleep(SHORT * 5).await;
        client.send("b").await;
        pass(&server.gates.entered).await;
        assert_eq!(client.rest().await, "");
    }
}

#[tokio::test]
async fn so_is_one_that_ends_with_trailers() {
    let server = start(|app| app).await;
    let head = post("/later", &format!("{CHUNKED}\r\ntrailer: checked"));
    let mut client = server.send(head).await;
    assert_eq!(client.reply().await.status, 202);
    client.send("1\r\na\r\n0\r\nchecked: yes\r\n\r\n").await;
    pass(&server.gates.entered).await;
}

#[tokio::test]
async fn a_late_body_leaves_the_connection_idle_rather_than_in_a_head() {
    let server = start(|app| app.head_timeout(SHORT * 3)).await;
    for path in ["/ignore", "/later"] {
        let mut client = server.send(post(path, "content-length: 1")).await;
        client.reply().await;
        client.send("a").await;
        sleep(SHORT * 5).await;
        assert_eq!(client.send(get("/say/b")).await.reply().await.body, "b");
    }
}

#[tokio::test]
async fn a_client_that_expects_a_100_gets_one_whenever_the_app_keeps_the_body() {
    let server = start(|app| app).await;
    let mut client = server.send("").await;
    for (path, answer) in [("/echo", "hello"), ("/later", ""), ("/length", "5")] {
        let interim = client.send(post(path, EXPECTING)).await.reply().await;
        assert_eq!(interim.status, 100, "{path}");
        let reply = client.send("hello").await.reply().await;
        assert!(reply.status >= 200 && reply.body == answer, "{reply:?}");
    }
}
