//! Hooks that run once the response has been sent, or has been cut.

use futures_util::stream;
use linkroute::prelude::*;
use linkroute::{AfterResponse, Delivery};

use super::{Journal, new_journal, start_with, wait_for_release};
use crate::support::{Gates, Raw, get};

#[get("/watched/:kind")]
async fn watched(
    kind: &str,
    after: AfterResponse,
    gates: State<&'static Gates>,
    journal: State<&'static Journal>,
) -> Result<Body> {
    after.run(async move |delivery: Delivery| {
        journal.note(&format!("{delivery:?}"));
        Ok(())
    });
    Ok(match kind {
        "empty" => Body::empty(),
        "small" => "small".into(),
        "large" => vec![b'x'; LARGE].into(),
        "broken" => Body::from_stream(stream::iter([
            Ok("start"),
            Err(std::io::Error::other("asked to fail")),
        ])),
        "slow" => {
            wait_for_release(&gates).await;
            Body::empty()
        }
        _ => return Err(Error::not_found("")),
    })
}

/// More than the kernel takes from a server whose client reads nothing.
const LARGE: usize = 20 << 20;

#[tokio::test]
async fn a_hook_runs_once_for_each_response_that_was_sent() {
    let (server, journal) = start_with(|app, _| app).await;
    let paths = ["empty", "small", "missing"].map(|kind| get(&format!("/app/watched/{kind}")));
    let last = "GET /app/watched/small HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n";
    let mut client = server.send(paths.concat() + &get("/say/unwatched")).await;
    for status in [200, 200, 404, 200] {
        assert_eq!(client.reply().await.status, status);
    }
    for _ in 0..3 {
        assert_eq!(journal.next().await, "Sent");
    }
    client.send(last).await.reply().await;
    assert_eq!(journal.next().await, "Sent");
    journal.assert_quiet().await;
}

#[tokio::test]
async fn a_hook_waits_for_a_slow_reader() {
    let (server, journal) = start_with(|app, _| app).await;
    let mut client = server.send("").await;
    // The second large response of a connection is written in another way than the first.
    for _ in 0..2 {
        client.send(get("/app/watched/large")).await;
        journal.assert_quiet().await;
        assert_eq!(client.reply().await.body.len(), LARGE);
        assert_eq!(journal.next().await, "Sent");
    }
}

#[tokio::test]
async fn a_hook_learns_that_the_response_was_interrupted() {
    let (server, journal) = start_with(|app, _| app).await;
    for kind in ["large", "slow"] {
        let client = Raw::send_to(server.address, get(&format!("/app/watched/{kind}"))).await;
        journal.assert_quiet().await;
        drop(client);
        assert_eq!(journal.next().await, "Interrupted", "{kind}");
    }
    server.send(get("/app/watched/broken")).await.rest().await;
    assert_eq!(journal.next().await, "Interrupted");
}

#[tokio::test]
async fn a_hook_in_a_mounted_app_or_under_another_server_waits_for_the_body() {
    use tower::ServiceExt;

    let (gates, journal) = (crate::support::app().1, new_journal());
    let inner = app!(self).state(gates).state(journal).build().unwrap();
    let outer = App::empty().mount("/inner", inner).build().unwrap();
    for (kind, is_read, delivery) in [
        ("small", true, "Sent"),
        ("small", false, "Interrupted"),
        ("broken", true, "Interrupted"),
    ] {
        let request = Request::get(format!("/inner/watched/{kind}")).body(Body::empty());
        let body = outer
            .clone()
            .oneshot(request.unwrap())
            .await
            .unwrap()
            .into_body();
        journal.assert_quiet().await;
        if is_read {
            assert_eq!(body.bytes().await.is_ok(), kind == "small");
        } else {
            drop(body);
        }
        assert_eq!(journal.next().await, delivery);
    }
}

#[cfg(feature = "http2")]
#[tokio::test]
async fn over_http2_a_hook_learns_whether_the_response_was_sent() {
    use crate::http2::{connect, open, read};
    use crate::support::soon;

    let (server, journal) = start_with(|app, _| app).await;
    let (mut sender, _connection) = connect(&server).await;
    assert_eq!(
        read(open(&mut sender, "/app/watched/small")).await.1,
        "small"
    );
    assert_eq!(journal.next().await, "Sent");
    let unread = soon(open(&mut sender, "/app/watched/large")).await.unwrap();
    journal.assert_quiet().await;
    drop(unread);
    assert_eq!(journal.next().await, "Interrupted");
}
