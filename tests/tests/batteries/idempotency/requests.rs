//! Which requests count as the same.

use linkroute::prelude::*;

use super::shop::{assert_problem, assert_replay, by_caller, post, shop};

#[tokio::test]
async fn a_repeat_gets_the_first_answer() {
    for method in ["POST", "PUT", "PATCH", "DELETE"] {
        let (client, till) = shop(by_caller());
        let send = |key| {
            client
                .request(method, "/orders")
                .header("idempotency-key", key)
        };
        let first = send("k1").await.assert_status(201).assert_text("order 1");
        first.assert_no_header("idempotent-replayed");
        assert_replay(&send("k1").await.assert_status(201), "order 1");
        send("k2").await.assert_text("order 2");
        assert_eq!(till.runs(), 2);
    }
}

#[tokio::test]
async fn reads_and_requests_without_a_key_run_each_time() {
    let (client, till) = shop(by_caller());
    for _ in 0..2 {
        client.post("/orders").await.assert_status(201);
        client
            .get("/orders")
            .header("idempotency-key", "k1")
            .await
            .assert_status(201);
    }
    assert_eq!(till.runs(), 4);
}

#[tokio::test]
async fn a_key_can_be_required_also_behind_another_idempotency() {
    let outer = by_caller();
    let (client, _) = shop((outer.clone(), outer.required()));
    assert_problem(&client.post("/orders").await, 400, "key-missing");
    client.get("/orders").await.assert_text("order 1");
    post(&client, "/orders").await.assert_text("order 2");
    assert_replay(&post(&client, "/orders").await, "order 2");
}

#[tokio::test]
async fn a_key_is_bare_or_quoted_and_has_up_to_255_bytes() {
    let (client, till) = shop(by_caller());
    let send = |key: &str| client.post("/orders").header("idempotency-key", key);
    send(r#"a"b\c"#).await.assert_text("order 1");
    assert_replay(&send(r#""a\"b\\c""#).await, "order 1");
    send(&"k".repeat(255)).await.assert_text("order 2");
    for key in ["", r#""""#, &"k".repeat(256)] {
        assert_problem(&send(key).await, 400, "key-invalid");
    }
    let twice = send("k1").header("idempotency-key", "k2");
    assert_problem(&twice.await, 400, "key-invalid");
    assert_eq!(till.runs(), 2);
}

#[tokio::test]
async fn keys_belong_to_one_caller() {
    let (client, till) = shop(by_caller());
    let send = |caller, key| {
        let request = client.post("/orders").header("x-caller", caller);
        request.header("idempotency-key", key)
    };
    send("ada", "k1").await.assert_text("order 1");
    send("bob", "k1").await.assert_text("order 2");
    send("adak", "1").await.assert_text("order 3");
    assert_replay(&send("bob", "k1").await, "order 2");
    assert_problem(&send("nobody", "k1").await, 400, "key-anonymous");
    assert_eq!(till.runs(), 3);
}

#[tokio::test]
async fn another_request_under_the_key_is_refused_even_if_the_handler_ignores_the_difference() {
    let (client, till) = shop(by_caller());
    post(&client, "/orders")
        .body("tea")
        .await
        .assert_status(201);
    for other in [
        post(&client, "/orders").body("gin"),
        post(&client, "/orders"),
        post(&client, "/orders?rush").body("tea"),
        post(&client, "/counts").body("tea"),
        post(&client, "http://other.example/orders").body("tea"),
        client
            .put("/orders")
            .header("idempotency-key", "k1")
            .body("tea"),
    ] {
        assert_problem(&other.await, 422, "key-reused");
    }
    assert_replay(&post(&client, "/orders").body("tea").await, "order 1");
    assert_eq!(till.runs(), 1);
}

#[tokio::test]
async fn an_upload_is_the_same_with_a_new_boundary_and_in_any_chunks() {
    let (client, till) = shop(by_caller());
    let send = |boundary: &str, parts: &[&str], size: usize| {
        let delimiter = format!("--{}", boundary.trim_matches('"'));
        let parts = parts.join(&format!("\r\n{delimiter}\r\n"));
        let body = format!("{delimiter}\r\n{parts}\r\n{delimiter}--\r\n");
        let chunks = body
            .as_bytes()
            .chunks(size)
            .map(|chunk| Ok::<_, std::io::Error>(chunk.to_vec()));
        let chunks = futures_util::stream::iter(chunks.collect::<Vec<_>>());
        post(&client, "/orders")
            .header(
                "content-type",
                format!("multipart/form-data; Boundary={boundary}"),
            )
            .body(Body::from_stream(chunks))
    };
    let parts = ["a: 1\r\n\r\ntea --x\r\n-", "a: 2\r\n\r\nmilk"];
    send("x", &parts, 1000).await.assert_text("order 1");
    for size in 1..30 {
        assert_replay(&send(r#""a longer=one""#, &parts, size).await, "order 1");
    }
    for other in [&[parts[0], "a: 2\r\n\r\nmile"][..], &[&parts.join("\r\n")]] {
        assert_problem(&send("y", other, 7).await, 422, "key-reused");
    }
    assert_eq!(till.runs(), 1);
}

#[tokio::test]
async fn a_request_that_never_reached_its_handler_leaves_the_key_free() {
    let till = super::shop::Till::default();
    let app = super::shop::app(&till).body_limit(100);
    let client = app.wrap(by_caller()).test();
    post(&client, "/nowhere").await.assert_status(404);
    post(&client, "/counts")
        .json("two")
        .await
        .assert_status(422);
    post(&client, "/counts")
        .json("2".repeat(200))
        .await
        .assert_status(413);
    post(&client, "/counts")
        .json(2)
        .await
        .assert_text("order 1");
    // The connection has now had a request that did reach its handler.
    let send = || client.post("/counts").header("idempotency-key", "k2");
    send().json("two").await.assert_status(422);
    send().json(2).await.assert_text("order 2");
}

#[cfg(feature = "rate-limit")]
#[tokio::test(start_paused = true)]
async fn a_refusal_by_later_middleware_is_not_kept() {
    let (client, _) = shop((by_caller(), linkroute::middleware::RateLimit::per_second(1)));
    client.post("/orders").await.assert_text("order 1");
    post(&client, "/orders").await.assert_status(429);
    super::shop::pass(1).await;
    let first = post(&client, "/orders").await.assert_text("order 2");
    first.assert_header("ratelimit-remaining", "0");
    post(&client, "/orders")
        .await
        .assert_text("order 2")
        .assert_no_header("ratelimit-remaining");
}
