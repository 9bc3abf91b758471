mod uploads;

use std::future::poll_fn;

use h2::client::SendRequest;
use linkroute::prelude::*;
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;
use tokio::task::JoinHandle;

use crate::support::{Raw, Running, SHORT, digits, get, pass, run, soon, start};

/// The task ends when the connection does.
pub async fn connect(server: &Running) -> (SendRequest<Bytes>, JoinHandle<Result<(), h2::Error>>) {
    let stream = TcpStream::connect(server.address).await.unwrap();
    let (sender, connection) = h2::client::handshake(stream).await.unwrap();
    (sender, tokio::spawn(connection))
}

fn request(method: Method, path: &str) -> Request<()> {
    Request::builder()
        .method(method)
        .uri(format!("http://a{path}"))
        .body(())
        .unwrap()
}

pub fn open(sender: &mut SendRequest<Bytes>, path: &str) -> h2::client::ResponseFuture {
    sender
        .send_request(request(Method::GET, path), true)
        .unwrap()
        .0
}

fn post(
    sender: &mut SendRequest<Bytes>,
    path: &str,
) -> (h2::client::ResponseFuture, h2::SendStream<Bytes>) {
    sender
        .send_request(request(Method::POST, path), false)
        .unwrap()
}

/// The preface and empty settings.
fn opening() -> Vec<u8> {
    [
        b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".to_vec(),
        frame(4, 0, 0, &[]),
    ]
    .concat()
}

fn frame(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    let start = [0, 0, u8::try_from(payload.len()).unwrap(), kind, flags];
    [&start, &stream.to_be_bytes()[..], payload].concat()
}

pub async fn read(response: h2::client::ResponseFuture) -> (u16, String) {
    let (head, mut body) = soon(response).await.unwrap().into_parts();
    let mut text = String::new();
    while let Some(chunk) = soon(body.data()).await {
        let chunk = chunk.unwrap();
        body.flow_control().release_capacity(chunk.len()).unwrap();
        text += str::from_utf8(&chunk).unwrap();
    }
    (head.status.as_u16(), text)
}

#[tokio::test]
async fn one_port_speaks_both_versions_and_streams_do_not_block_each_other() {
    let server = start(|app| app).await;
    let (mut sender, _connection) = connect(&server).await;
    let slow = open(&mut sender, "/gated");
    assert!(read(open(&mut sender, "/bytes/300000")).await == (200, digits(300_000)));
    assert_eq!(server.send(get("/say/one")).await.reply().await.body, "one");
    server.gates.release.add_permits(1);
    assert_eq!(read(slow).await.1, "released");
    let head = sender
        .send_request(request(Method::HEAD, "/say/abc"), true)
        .unwrap()
        .0;
    assert_eq!(read(head).await, (200, String::new()));
}

#[tokio::test]
async fn a_request_looks_as_it_does_over_http_1_1() {
    let server = start(|app| app).await;
    let expected = r#"/head?q "a" ["x=1; y=2"]"#;
    for start in [
        "/head?q HTTP/1.1\r\nhost: a",
        "http://a/head?q HTTP/1.1\r\nhost: b",
    ] {
        let head = format!("GET {start}\r\ncookie: x=1; y=2\r\n\r\n");
        assert_eq!(server.send(head).await.reply().await.body, expected);
    }
    let (mut sender, _connection) = connect(&server).await;
    let head = Request::get("http://a/head?q")
        .header("cookie", "x=1")
        .header("cookie", "y=2");
    let (response, _) = sender.send_request(head.body(()).unwrap(), true).unwrap();
    assert_eq!(read(response).await.1, expected);
}

#[tokio::test]
async fn a_streamed_answer_whose_task_outlasts_the_drain_does_not_look_whole() {
    let server = start(|app| app.drain_timeout(SHORT)).await;
    let (mut sender, _connection) = connect(&server).await;
    let head = request(Method::POST, "/events");
    let (response, _) = sender.send_request(head, true).unwrap();
    let mut body = soon(response).await.unwrap().into_body();
    assert_eq!(soon(body.data()).await.unwrap().unwrap(), "first");
    server.handle.stop();
    assert!(soon(body.data()).await.unwrap().is_err());
}

#[tokio::test]
async fn bodies_have_their_limit_and_timeout() {
    let server = start(|app| app.body_limit(4).body_timeout(SHORT)).await;
    let (mut sender, _connection) = connect(&server).await;
    for (body, is_all, status) in [
        ("abcd", true, 200),
        ("abcde", false, 413),
        ("a", false, 408),
    ] {
        let (response, mut upload) = sender
            .send_request(request(Method::POST, "/length"), false)
            .unwrap();
        upload.send_data(body.into(), is_all).unwrap();
        assert_eq!(soon(response).await.unwrap().status(), status);
    }
}

#[tokio::test]
async fn streams_are_limited_and_a_reset_cancels_the_handler() {
    let server = start(|app| app.max_streams(3)).await;
    let (mut sender, _connection) = connect(&server).await;
    read(open(&mut sender, "/say/a")).await;
    assert_eq!(sender.current_max_send_streams(), 3);
    let abandoned = open(&mut sender, "/gated");
    pass(&server.gates.entered).await;
    drop(abandoned);
    pass(&server.gates.dropped).await;
}

#[tokio::test]
async fn a_client_may_cancel_most_of_its_requests_again_and_again() {
    let server = start(|app| app).await;
    let mut client = server.send(opening()).await;
    for round in 0..15 {
        let streams = || (0..100).map(|index| (round * 100 + index) * 2 + 1);
        // HEADERS for `GET http /say/a`, and then RST_STREAM with CANCEL.
        let heads = streams().flat_map(|id| frame(1, 5, id, b"\x82\x86\x04\x06/say/a"));
        let resets = (streams().skip(10)).flat_map(|id| frame(3, 0, id, &[0, 0, 0, 8]));
        client.send(heads.chain(resets).collect::<Vec<_>>()).await;
        let mut waiting: Vec<_> = streams().take(10).collect();
        while !waiting.is_empty() {
            let mut head = [0; 9];
            soon(client.0.read_exact(&mut head)).await.unwrap();
            let mut payload = vec![0; head[2].into()];
            soon(client.0.read_exact(&mut payload)).await.unwrap();
            waiting.retain(|&id| [&head[..], &payload].concat() != frame(0, 1, id, b"a"));
        }
    }
}

#[tokio::test]
async fn with_a_thread_per_core_the_handlers_that_the_drain_cuts_are_dropped_before_it_ends() {
    let server = start(|app| app.thread_per_core().drain_timeout(SHORT)).await;
    let (mut sender, _connection) = connect(&server).await;
    let _responses = [(); 20].map(|()| open(&mut sender, "/gated"));
    for _ in 0..20 {
        pass(&server.gates.entered).await;
    }
    let gates = server.gates;
    server.handle.stop();
    server.ended().await;
    assert_eq!(gates.dropped.available_permits(), 20);
}

#[tokio::test]
async fn a_burst_of_resets_ends_the_connection() {
    let mut bytes = opening();
    for stream in (1..1000).step_by(2) {
        // HEADERS for `GET http /` from the static table, then RST_STREAM with CANCEL.
        bytes.extend(
            [
                frame(1, 5, stream, &[0x82, 0x86, 0x84]),
                frame(3, 0, stream, &[0, 0, 0, 8]),
            ]
            .concat(),
        );
    }
    let server = start(|app| app).await;
    assert!(
        server
            .send(bytes)
            .await
            .rest()
            .await
            .contains("too_many_resets")
    );
}

#[tokio::test]
async fn a_silent_idle_or_unreading_client_is_closed() {
    let silent = start(|app| app.head_timeout(SHORT)).await;
    let (_sender, connection) = connect(&silent).await;
    let _ = soon(connection).await;

    let idle = start(|app| app.idle_timeout(SHORT)).await;
    let (mut sender, connection) = connect(&idle).await;
    read(open(&mut sender, "/say/a")).await;
    assert!(soon(connection).await.unwrap().is_ok());
    let refusal = sender.ready().await.unwrap_err();
    assert!(refusal.is_go_away(), "{refusal}");

    let unreading = start(|app| app.write_timeout(SHORT)).await;
    let (mut sender, _connection) = connect(&unreading).await;
    let _window_never_opens = open(&mut sender, "/endless");
    pass(&unreading.gates.dropped).await;
}

#[tokio::test]
async fn shutdown_finishes_open_streams() {
    let server = start(|app| app).await;
    let (mut sender, connection) = connect(&server).await;
    let (_idle_sender, idle) = connect(&server).await;
    let slow = open(&mut sender, "/gated");
    pass(&server.gates.entered).await;
    server.handle.stop();
    let _ = soon(idle).await;
    server.gates.release.add_permits(1);
    assert_eq!(read(slow).await.1, "released");
    let _ = soon(connection).await;
    server.ended().await;
}

#[tokio::test]
async fn shutdown_waits_for_the_tail_behind_the_window() {
    let server = start(|app| app).await;
    let (mut sender, _connection) = connect(&server).await;
    // A little more than the 65,535 bytes of the default window.
    let response = open(&mut sender, "/gated/65536");
    pass(&server.gates.entered).await;
    server.handle.stop();
    server.gates.release.add_permits(1);
    tokio::time::sleep(SHORT * 2).await;
    assert_eq!(read(response).await.1.len(), 65_536);
}

#[tokio::test]
async fn a_stream_that_is_not_being_read_harms_no_other() {
    let server = start(|app| app.write_timeout(SHORT)).await;
    let (mut sender, _connection) = connect(&server).await;
    let (_unread, mut upload) = sender
        .send_request(request(Method::POST, "/unread"), false)
        .unwrap();
    upload.send_data(vec![0; 1_500_000].into(), true).unwrap();
    pass(&server.gates.entered).await;
    let _paused = open(&mut sender, "/endless");
    tokio::time::sleep(SHORT * 2).await;
    let (response, mut upload) = sender
        .send_request(request(Method::POST, "/length"), false)
        .unwrap();
    upload.send_data("abc".into(), true).unwrap();
    assert_eq!(soon(response).await.unwrap().status(), 200);
}

#[tokio::test]
async fn a_response_that_breaks_the_framing_rules_is_mended() {
    let server = start(|app| app).await;
    let (mut sender, _connection) = connect(&server).await;
    assert_eq!(
        read(open(&mut sender, "/mislabelled/200")).await,
        (200, "hello".into())
    );
    assert_eq!(
        read(open(&mut sender, "/mislabelled/304")).await,
        (304, String::new())
    );
    assert_eq!(read(open(&mut sender, "/mislabelled/101")).await.0, 500);
}

#[tokio::test]
async fn a_body_that_moved_to_a_task_is_read_to_its_end_even_at_shutdown() {
    let server = start(|app| app).await;
    let (mut sender, _connection) = connect(&server).await;
    let (response, mut upload) = post(&mut sender, "/later");
    assert_eq!(read(response).await.0, 202);
    server.handle.stop();
    tokio::time::sleep(SHORT * 2).await;
    upload.send_data("late".into(), true).unwrap();
    pass(&server.gates.entered).await;
    server.ended().await;
}

#[tokio::test]
async fn trailers_pass_both_ways() {
    let server = start(|app| app).await;
    let (mut sender, _connection) = connect(&server).await;
    let (response, mut upload) = post(&mut sender, "/echo");
    let trailers = HeaderMap::from_iter([("grpc-status".parse().unwrap(), 0.into())]);
    upload.send_data("hello".into(), false).unwrap();
    upload.send_trailers(trailers.clone()).unwrap();
    let mut body = soon(response).await.unwrap().into_body();
    assert_eq!(soon(body.data()).await.unwrap().unwrap(), "hello");
    assert!(soon(body.data()).await.is_none());
    assert_eq!(soon(body.trailers()).await.unwrap(), Some(trailers));
}

#[tokio::test]
async fn a_client_that_expects_a_100_gets_one_whenever_the_app_keeps_the_body() {
    let server = start(|app| app).await;
    let (mut sender, _connection) = connect(&server).await;
    for (path, is_kept) in [
        ("/length", true),
        ("/echo", true),
        ("/later", true),
        ("/ignore", false),
    ] {
        let mut head = request(Method::POST, path);
        head.headers_mut()
            .insert("expect", "100-continue".parse().unwrap());
        let (mut response, mut upload) = sender.send_request(head, false).unwrap();
        let interim = soon(poll_fn(|cx| response.poll_informational(cx))).await;
        let status = interim
            .and_then(Result::ok)
            .map(|interim| interim.status().as_u16());
        assert_eq!(status, is_kept.then_some(100), "{path}");
        if is_kept {
            upload.send_data("hello".into(), true).unwrap();
        }
        assert!(soon(response).await.unwrap().status().is_success());
    }
}

#[tokio::test]
async fn the_head_and_rows_before_an_error_arrive() {
    let server = start(|app| app).await;
    let (mut sender, _connection) = connect(&server).await;
    for (count, end) in [(0, "error"), (3, "error"), (50, "error"), (3, "short")] {
        let response = open(&mut sender, &format!("/rows/{count}/{end}"));
        let mut body = soon(response).await.unwrap().into_body();
        let mut received = Vec::new();
        let error = loop {
            match soon(body.data()).await.unwrap() {
                Ok(chunk) => received.extend(chunk),
                Err(error) => break error,
            }
        };
        assert_eq!(received, "row\n".repeat(count).as_bytes());
        assert_eq!(error.reason(), Some(h2::Reason::INTERNAL_ERROR));
    }
}

#[tokio::test]
async fn shutdown_does_not_wait_for_an_idle_client_that_does_not_read() {
    let server = start(|app| app).await;
    // HEADERS for `GET http /say/a`.
    let head = frame(1, 5, 1, b"\x82\x86\x04\x06/say/a");
    let mut client = Raw::send_to(server.address, [opening(), head].concat()).await;
    server.handle.stop();
    server.ended().await;
    // The last GOAWAY names the stream that was served.
    let goaway = frame(7, 0, 0, &[0, 0, 0, 1, 0, 0, 0, 0]);
    assert!(client.rest().await.as_bytes().ends_with(&goaway));
}

#[tokio::test]
#[ignore = "needs curl and nghttp"]
async fn curl_and_nghttp_speak_it_by_prior_knowledge() {
    let server = start(|app| app).await;
    let url = format!("http://{}/say/hello", server.address);
    for (flag, expected) in [
        ("--http1.1", "hello 1.1"),
        ("--http2-prior-knowledge", "hello 2"),
    ] {
        assert_eq!(
            run(
                "curl",
                &[
                    "-sS",
                    "--noproxy",
                    "*",
                    flag,
                    "-w",
                    " %{http_version}",
                    &url
                ]
            )
            .await,
            expected
        );
    }
    assert_eq!(run("nghttp", &[&url]).await, "hello");
}
