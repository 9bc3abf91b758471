//! Errors, broken answers, limits and retries.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use linkroute::Client;
use linkroute::prelude::*;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpListener;

use super::{serve, users};
use crate::support::read_head;

/// A service that sends each of `answers` on a connection of its own, and counts the requests.
async fn scripted(answers: &[&str]) -> (Client, Arc<AtomicUsize>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let client = Client::new(format!("http://{}", listener.local_addr().unwrap()));
    let (count, answers) = (Arc::<AtomicUsize>::default(), answers.join("\0"));
    let counted = Arc::clone(&count);
    tokio::spawn(async move {
        for answer in answers.split('\0') {
            let (mut socket, _) = listener.accept().await.unwrap();
            read_head(&mut socket).await;
            counted.fetch_add(1, SeqCst);
            socket.write_all(answer.as_bytes()).await.unwrap();
        }
    });
    (client.unwrap(), count)
}

#[get("/profile/:id")]
async fn profile(id: u64, users: State<Client>) -> Result<String> {
    Ok(call!(users, users::show, id = id).await?.name)
}

#[tokio::test]
async fn an_error_keeps_the_problem_and_a_handler_hides_it() {
    let (running, client) = serve(app!(super::users)).await;
    let error = call!(client, users::show, id = 1).await.unwrap_err();
    assert_eq!(error.status(), Some(StatusCode::NOT_FOUND));
    assert_eq!(error.problem().unwrap().field("id"), Some("is unknown"));
    assert_eq!(error.headers().unwrap()["retry-after"], "9");
    let logged = format!("{:#}", Error::from(error));
    let start = format!("`show` at {}/users/:id answered 404", running.url());
    assert!(
        logged.starts_with(&start) && logged.contains("no row in secret_table"),
        "{logged}"
    );

    let front = app!(self).state(client).test();
    front.get("/profile/7").await.assert_text("Ada");
    let hidden = front.get("/profile/1").await.assert_status(502);
    for secret in ["secret_table", "unknown", "404", "127.0.0.1"] {
        assert!(!hidden.text().contains(secret), "{secret}");
    }
    hidden.assert_no_header("retry-after");
    running.stop().await;
    front.get("/profile/7").await.assert_status(502);
}

#[tokio::test]
async fn an_unusable_answer_says_what_is_wrong() {
    let json = "200 OK\r\ncontent-type: application/json\r\n";
    let long = format!("\r\n{}", " ".repeat(101));
    for (head, rest, status, reason) in [
        (json, "\r\n{\"id\":7,\"name\":1}", None, "name"),
        (json, "\r\n{\"name\":\"Ada\"}", None, "`id`"),
        (json, "content-length: 50\r\n\r\n{}", None, "broke off"),
        (
            json,
            "content-length: 101\r\n\r\n",
            None,
            "`response_limit` of 100",
        ),
        (json, &long, None, "`response_limit` of 100"),
        ("503 Busy\r\n", &long, Some(503), "answered 503"),
        (
            "502 Bad Gateway\r\n",
            "\r\n<h1>nginx</h1>",
            Some(502),
            "answered 502",
        ),
        (
            "302 Found\r\n",
            "location: /users/8\r\n\r\n",
            Some(302),
            "answered 302",
        ),
    ] {
        let (client, count) = scripted(&[&format!("HTTP/1.1 {head}{rest}"), ""]).await;
        let client = client.response_limit(100);
        let error = call!(client, users::show, id = 7).await.unwrap_err();
        assert_eq!(error.status().map(u16::from), status, "{error}");
        assert!(error.to_string().contains(reason), "{error}");
        assert_eq!(
            (Error::from(error).status().as_u16(), count.load(SeqCst)),
            (502, 1)
        );
    }
}

#[tokio::test]
async fn only_a_safe_call_is_sent_again_and_only_once() {
    let answer = "HTTP/1.1 200 OK\r\n\r\nsecond";
    let (client, _) = scripted(&["", answer]).await;
    assert_eq!(call!(client, users::root).await.unwrap(), "second");

    let (client, count) = scripted(&["", "", answer]).await;
    call!(client, users::root).await.unwrap_err();
    assert_eq!(count.load(SeqCst), 2);

    let (client, count) = scripted(&["", "", answer]).await;
    call!(client, users::header, name = "x").await.unwrap_err();
    call!(client, users::remove, id = 7).await.unwrap_err();
    assert_eq!(count.load(SeqCst), 2);
}

#[tokio::test]
async fn the_timeout_covers_the_head_and_the_body() {
    for sent in ["", "HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\npart"] {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let client = Client::new(format!("http://{}", listener.local_addr().unwrap())).unwrap();
        let call = call!(client, users::root).timeout(Duration::from_hours(1));
        let call = tokio::spawn(call.into_future());
        let (mut socket, _) = listener.accept().await.unwrap();
        read_head(&mut socket).await;
        socket.write_all(sent.as_bytes()).await.unwrap();
        tokio::time::pause();
        let error = call.await.unwrap().unwrap_err();
        tokio::time::resume();
        assert!(
            error.is_timeout() && error.to_string().ends_with("after 3600s"),
            "{error}"
        );
    }
}
