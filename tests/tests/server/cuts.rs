//! HTTP/1 responses that cannot be finished: what precedes the cut arrives, and the cut shows.

use std::io::ErrorKind;

use tokio::io::AsyncReadExt;

use crate::support::{Raw, SHORT, get, pass, soon, start};

/// Everything that arrives, and the error that ends it.
async fn to_the_end(client: &mut Raw) -> (String, Option<ErrorKind>) {
    let mut received = Vec::new();
    let outcome = soon(client.0.read_to_end(&mut received)).await;
    let error = outcome.err().map(|error| error.kind());
    (String::from_utf8(received).unwrap(), error)
}

#[tokio::test]
async fn the_head_and_rows_before_an_error_arrive() {
    let server = start(|app| app).await;
    let (received, error) = to_the_end(&mut server.send(get("/rows/3/error")).await).await;
    assert!(received.starts_with("HTTP/1.1 200"), "{received:?}");
    assert!(
        received.ends_with(&"4\r\nrow\n\r\n".repeat(3)),
        "{received:?}"
    );
    assert_eq!(error, None);

    let received = server.send(get("/rows/0/error")).await.rest().await;
    assert!(received.ends_with("GMT\r\n\r\n"), "{received:?}");
}

#[tokio::test]
async fn so_do_those_of_a_stream_that_falls_short_of_its_length() {
    let server = start(|app| app).await;
    let received = server.send(get("/rows/2/short")).await.rest().await;
    assert!(received.contains("content-length: 9\r\n"), "{received:?}");
    assert!(received.ends_with("\r\n\r\nrow\nrow\n"), "{received:?}");
}

#[tokio::test]
async fn over_http_1_0_only_a_whole_stream_ends_without_a_reset() {
    let server = start(|app| app).await;
    for (end, expected) in [("well", None), ("error", Some(ErrorKind::ConnectionReset))] {
        // The larger is more than a client that does not read has room for.
        for count in [3, 50_000] {
            let request = format!("GET /rows/{count}/{end} HTTP/1.0\r\n\r\n");
            let mut client = server.send(request).await;
            tokio::time::sleep(SHORT * 2).await;
            let (received, error) = to_the_end(&mut client).await;
            assert_eq!(
                (received.matches("row\n").count(), error),
                (count, expected)
            );
        }
    }
}

#[tokio::test]
async fn an_http_1_0_stream_that_outlasts_the_drain_is_reset() {
    let server = start(|app| app.drain_timeout(SHORT)).await;
    let mut client = server.send("GET /quiet-stream HTTP/1.0\r\n\r\n").await;
    pass(&server.gates.entered).await;
    server.handle.stop();
    let (_, error) = to_the_end(&mut client).await;
    assert_eq!(error, Some(ErrorKind::ConnectionReset));
}
