//! The budget for buffered bodies, through the test client's pipes and on a paused clock.

use std::convert::Infallible;
use std::sync::Mutex;
use std::time::Duration;

use futures_util::future::join_all;
use futures_util::{StreamExt, stream};
use linkroute::prelude::*;
use linkroute::test::TestRequest;
use tokio::task::JoinHandle;
use tokio::time::sleep;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

#[post("/length")]
#[put("/length")]
#[post("/huge", body_limit = "16 MiB")]
fn length(body: Bytes) -> String {
    body.len().to_string()
}

#[post("/by-hand")]
async fn by_hand(body: Body) -> Result<String> {
    Ok(body.bytes().await?.len().to_string())
}

#[post("/stream")]
async fn streamed(mut body: Body) -> Result<()> {
    while body.chunk().await?.is_some() {}
    Ok(())
}

#[post("/slow")]
async fn slow(_body: Bytes) {
    sleep(Duration::from_mins(1)).await;
}

#[post("/store")]
fn store(body: Bytes) {
    static STORED: Mutex<Vec<Bytes>> = Mutex::new(Vec::new());
    STORED.lock().unwrap().push(body);
}

/// One client has room for two bodies of 1 MiB.
fn small_app() -> App {
    app!(self).body_limit(MIB).body_budget(4 * MIB)
}

fn post(client: &TestClient, path: &str, length: usize) -> TestRequest {
    client.post(path).body(vec![b'a'; length])
}

/// 1 MiB of undeclared length, with a pause before each eighth.
fn paced(pause: Duration) -> Body {
    Body::from_stream(stream::iter(0..8).then(move |_| async move {
        sleep(pause).await;
        Ok::<_, Infallible>(vec![b'a'; 128 * KIB])
    }))
}

/// 100 KiB, and then a byte each second.
fn trickle() -> Body {
    let rest = stream::repeat(()).then(async |()| {
        sleep(Duration::from_secs(1)).await;
        vec![b'a']
    });
    let chunks = stream::iter([vec![b'a'; 100 * KIB]]).chain(rest);
    Body::from_stream(chunks.map(Ok::<_, Infallible>))
}

/// Returns once the server has done all that it can for the request.
async fn begin(request: TestRequest) -> JoinHandle<u16> {
    let running = tokio::spawn(async move { request.await.status().as_u16() });
    sleep(Duration::from_millis(1)).await;
    running
}

/// Leaves the client's whole share with handlers that take a minute.
async fn fill(client: &TestClient, sender: impl Fn(TestRequest) -> TestRequest) {
    for _ in 0..2 {
        begin(sender(post(client, "/slow", MIB))).await;
    }
}

async fn assert_refused(request: TestRequest) {
    let response = request.await.assert_status(503);
    response.assert_header("retry-after", "1");
}

#[tokio::test(start_paused = true)]
async fn a_full_share_refuses_only_large_buffered_bodies_and_only_until_the_responses() {
    let client = small_app().test();
    fill(&client, |request| request).await;
    assert_refused(post(&client, "/length", 64 * KIB + 1)).await;
    assert_refused(post(&client, "/by-hand", MIB)).await;
    assert_refused(client.post("/length").body(paced(Duration::ZERO))).await;
    post(&client, "/length", 64 * KIB).await.assert_status(200);
    assert!(post(&client, "/stream", MIB).await.status().is_success());
    post(&client, "/length", MIB + 1).await.assert_status(413);
    sleep(Duration::from_mins(1)).await;
    post(&client, "/length", MIB).await.assert_status(200);
}

#[tokio::test(start_paused = true)]
async fn bytes_that_the_app_stores_do_not_use_up_the_budget() {
    let client = small_app().test();
    for _ in 0..5 {
        assert!(post(&client, "/store", MIB).await.status().is_success());
    }
}

#[tokio::test(start_paused = true)]
async fn more_bodies_than_fit_take_turns() {
    let client = small_app().test();
    let upload = || {
        client
            .post("/length")
            .body(paced(Duration::from_millis(50)))
    };
    for response in join_all((0..12).map(|_| upload().into_future())).await {
        response.assert_text("1048576");
    }
}

#[tokio::test(start_paused = true)]
async fn one_client_leaves_room_for_others_also_behind_a_proxy() {
    let client = small_app().trusted_proxies(["127.0.0.1"]).test();
    let from = |address| post(&client, "/length", MIB).header("x-forwarded-for", address);
    fill(&client, |request| {
        request.header("x-forwarded-for", "2001:db8::1")
    })
    .await;
    assert_refused(from("2001:db8::2")).await;
    from("2001:db8:1::1").await.assert_status(200);
}

#[tokio::test(start_paused = true)]
async fn many_clients_cannot_pass_the_budget_together() {
    let client = small_app().test();
    for host in 1..=4 {
        begin(post(&client, "/slow", MIB).peer_ip([192, 0, 2, host])).await;
    }
    assert_refused(post(&client, "/length", 100 * KIB)).await;
}

#[tokio::test(start_paused = true)]
async fn trickling_bodies_give_way_to_a_newcomer_from_the_same_address() {
    let client = small_app().test();
    let first = begin(client.post("/length").body(trickle())).await;
    for _ in 0..20 {
        begin(client.post("/length").body(trickle())).await;
    }
    post(&client, "/length", MIB).await.assert_status(200);
    assert_eq!(first.await.unwrap(), 503);
}

#[tokio::test(start_paused = true)]
async fn a_slow_body_keeps_its_room_from_a_client_that_has_more() {
    let client = small_app().test();
    fill(&client, |request| request).await;
    let modest = client.post("/length").peer_ip([192, 0, 2, 1]);
    let modest = begin(modest.body(paced(Duration::from_secs(3)))).await;
    sleep(Duration::from_secs(4)).await;
    assert_refused(post(&client, "/length", MIB)).await;
    assert_eq!(modest.await.unwrap(), 200);
}

#[tokio::test(start_paused = true)]
async fn a_body_that_keeps_coming_keeps_its_room() {
    let client = small_app().test();
    let steady = || {
        begin(
            client
                .post("/length")
                .body(paced(Duration::from_millis(1500))),
        )
    };
    let uploads = [steady().await, steady().await];
    sleep(Duration::from_secs(2)).await;
    assert_refused(post(&client, "/length", MIB)).await;
    for upload in uploads {
        assert_eq!(upload.await.unwrap(), 200);
    }
}

#[tokio::test(start_paused = true)]
async fn a_route_whose_limit_is_above_the_budget_is_not_held_to_it() {
    let client = small_app().test();
    fill(&client, |request| request).await;
    for response in join_all((0..2).map(|_| post(&client, "/huge", 5 * MIB).into_future())).await {
        response.assert_text("5242880");
    }
}

#[tokio::test(start_paused = true)]
async fn a_lone_body_of_unknown_length_may_grow_to_the_whole_budget() {
    let client = app!(self).body_budget(16 * MIB).test();
    let chunks = (0..16).map(|_| Ok::<_, Infallible>(vec![0; MIB]));
    let body = Body::from_stream(stream::iter(chunks));
    client.post("/huge").body(body).await.assert_status(200);
}

#[tokio::test(start_paused = true)]
async fn a_mounted_app_and_a_method_override_share_the_budget() {
    let inner = app!(self).build().unwrap();
    let client = small_app().method_override().mount("/in", inner).test();
    let form = || {
        let fields = [("_method", "PUT"), ("text", &"a".repeat(100 * KIB))];
        client.post("/length").form(fields)
    };
    form().await.assert_status(200);
    fill(&client, |request| request).await;
    assert_refused(form()).await;
    assert_refused(post(&client, "/in/length", MIB)).await;
}

#[cfg(feature = "compress")]
#[tokio::test(start_paused = true)]
async fn decompressed_bytes_count() {
    use tokio::io::AsyncReadExt;

    let client = small_app()
        .wrap(linkroute::middleware::Compress::new())
        .test();
    let gzipped = async |length| {
        let (plain, mut sent) = (vec![0; length], Vec::new());
        let mut encoder = async_compression::tokio::bufread::GzipEncoder::new(&plain[..]);
        encoder.read_to_end(&mut sent).await.unwrap();
        let request = client.post("/length").header("content-encoding", "gzip");
        request.body(sent)
    };
    gzipped(100 * KIB).await.await.assert_status(200);
    fill(&client, |request| request).await;
    assert_refused(gzipped(100 * KIB).await).await;
    gzipped(KIB).await.await.assert_status(200);
}

#[cfg(feature = "multipart")]
#[post("/parts", body_limit = "1 GiB")]
async fn parts(mut form: linkroute::multipart::Multipart) -> Result<&'static str> {
    while form.next_field().await?.is_some() {}
    Ok("read")
}

#[cfg(feature = "multipart")]
#[post("/first-part")]
async fn first_part(mut form: linkroute::multipart::Multipart) -> Result<Bytes> {
    form.next_field().await?.unwrap().bytes().await
}

#[cfg(feature = "multipart")]
#[tokio::test(start_paused = true)]
async fn multipart_text_counts_and_a_file_only_if_it_is_read_into_memory() {
    let client = small_app().test();
    let form = |path, file_name| {
        let head = format!("--b\r\nContent-Disposition: form-data; name=a{file_name}\r\n\r\n");
        let request = client
            .post(path)
            .body(head + &"a".repeat(900 * KIB) + "\r\n--b--\r\n");
        request.header("content-type", "multipart/form-data; boundary=b")
    };
    form("/parts", "").await.assert_status(200);
    fill(&client, |request| request).await;
    assert_refused(form("/parts", "")).await;
    assert_refused(form("/first-part", "; filename=a.txt")).await;
    form("/parts", "; filename=a.txt").await.assert_status(200);
}
