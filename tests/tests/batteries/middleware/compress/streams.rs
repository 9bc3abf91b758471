//! Uploads and event streams through `Compress`.

use linkroute::middleware::Compress;
use linkroute::multipart::{MultipartForm, UploadedFile};
use linkroute::prelude::*;
use linkroute::sse::Sse;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::support::codec::{CODINGS, encode};
use crate::support::{Running, piped_body, soon};

#[derive(serde::Deserialize)]
struct Scan {
    file: UploadedFile,
}

#[post("/scans", body_limit = "64 KiB")]
fn add_scan(scan: MultipartForm<Scan>) -> String {
    scan.file.size().to_string()
}

#[get("/failing")]
fn failing() -> Sse {
    Sse::new(async |events| {
        events.send("last words").await?;
        Err(Error::internal("the source failed"))
    })
}

fn form(size: usize) -> Vec<u8> {
    let head = "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a\"\r\n\r\n";
    [head.as_bytes(), &vec![b'x'; size], b"\r\n--b--\r\n"].concat()
}

fn upload(coding: &str, body: impl Into<Body>) -> linkroute::test::TestRequest {
    let request = app!(self).wrap(Compress::new()).test().post("/scans");
    let request = request.header("content-type", "multipart/form-data; boundary=b");
    request.header("content-encoding", coding).body(body)
}

#[tokio::test]
async fn an_upload_is_decoded_and_limited_by_its_decoded_size() {
    for coding in CODINGS {
        let fits = encode(coding, &form(60_000)).await;
        upload(coding, fits).await.assert_text("60000");
        let too_large = encode(coding, &form(70_000)).await;
        upload(coding, too_large).await.assert_status(413);
    }
}

#[tokio::test]
async fn an_upload_whose_checksum_is_wrong_is_refused() {
    let mut content = encode("gzip", &form(100)).await;
    let mut trailer = content.split_off(content.len() - 8);
    trailer[0] ^= 1;
    let (sender, body) = piped_body();
    sender.send(content.into()).unwrap();
    let late_trailer = async move {
        for _ in 0..10 {
            tokio::task::yield_now().await;
        }
        // The request may have been answered already.
        let _ = sender.send(trailer.into());
    };
    let (response, ()) = tokio::join!(upload("gzip", body).into_future(), late_trailer);
    response.assert_status(400).assert_text_matches("*`gzip`*");
}

#[tokio::test]
async fn an_upload_in_a_coding_on_a_second_header_line_is_a_415() {
    let request = upload("identity", form(1)).header("content-encoding", "compress");
    let response = request.await.assert_status(415);
    response.assert_text_matches("*`compress`*");
}

#[tokio::test]
async fn events_before_a_failure_still_arrive() {
    let server = Running::start(app!(self).wrap(Compress::new().event_streams(true))).await;
    let mut stream = TcpStream::connect(server.address).await.unwrap();
    let request = "GET /failing HTTP/1.1\r\nHost: localhost\r\nAccept-Encoding: zstd\r\n\r\n";
    stream.write_all(request.as_bytes()).await.unwrap();
    let mut received = Vec::new();
    // The response is cut short, so the read may fail.
    let _ = soon(stream.read_to_end(&mut received)).await;
    // zstd stores so short a text as it is.
    let received = String::from_utf8_lossy(&received);
    assert!(received.contains("content-encoding: zstd"), "{received}");
    assert!(received.contains("data: last words\n\n"), "{received}");
    assert!(!received.ends_with("0\r\n\r\n"), "{received}");
}
