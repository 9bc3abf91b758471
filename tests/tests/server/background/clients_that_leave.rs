//! Which handlers finish when their client has left.

use std::time::Duration;

use futures_util::FutureExt;
use linkroute::AppService;
use linkroute::prelude::*;
use tower::ServiceExt;

use super::{Journal, new_journal, note_stop, start_with, wait_for_release};
use crate::support::{Gates, get, pass, soon};

#[middleware(scoped)]
async fn commit(journal: State<&'static Journal>, request: Request, next: Next) -> Response {
    let response = next.run(request).await;
    journal.note("committed");
    response
}

#[get("/transfer", detached, middleware(commit))]
#[post("/transfer", middleware(commit))]
#[patch("/transfer", middleware(commit))]
#[delete("/transfer", middleware(commit))]
async fn transfer(
    gates: State<&'static Gates>,
    journal: State<&'static Journal>,
) -> Result<&'static str> {
    wait_for_release(&gates).await;
    journal.note(&url!(transfer)?);
    Ok("transferred")
}

/// Notes that it was dropped, unless it is forgotten first.
struct Unfinished(&'static Journal);

impl Drop for Unfinished {
    fn drop(&mut self) {
        self.0.note("dropped");
    }
}

#[any("/any")]
#[post("/cancellable", cancellable)]
#[post("/timed", timeout = "10s", middleware(commit))]
async fn tracked(gates: State<&'static Gates>, journal: State<&'static Journal>) {
    let unfinished = Unfinished(&journal);
    wait_for_release(&gates).await;
    std::mem::forget(unfinished);
    journal.note("finished");
}

#[post("/upload")]
async fn upload(gates: State<&'static Gates>, journal: State<&'static Journal>, body: Body) {
    gates.entered.add_permits(1);
    let length = body.bytes().await.map(|bytes| bytes.len());
    journal.note(&format!("{:?}", length.map_err(|error| error.status())));
}

#[tokio::test]
async fn a_detached_route_and_its_middleware_finish_without_their_client_even_at_shutdown() {
    let (server, journal) = start_with(note_stop).await;
    let leaving = [
        server.send(get("/app/transfer")).await,
        server.send(get("/gated")).await,
    ];
    pass(&server.gates.entered).await;
    pass(&server.gates.entered).await;
    drop(leaving);
    // The ordinary handler beside it has been dropped.
    pass(&server.gates.dropped).await;
    server.handle.stop();
    journal.assert_quiet().await;
    server.gates.release.add_permits(1);
    for entry in ["/app/transfer", "committed", "stop hook"] {
        assert_eq!(journal.next().await, entry);
    }
    server.ended().await;
}

#[tokio::test]
async fn a_detached_route_answers_a_client_that_stays_and_runs_once() {
    let (server, journal) = start_with(|app, _| app).await;
    server.gates.release.add_permits(2);
    assert_eq!(
        server.send(get("/app/transfer")).await.reply().await.body,
        "transferred"
    );
    assert_eq!(
        [journal.next().await, journal.next().await],
        ["/app/transfer", "committed"]
    );
    journal.assert_quiet().await;
}

#[tokio::test]
async fn a_write_and_its_middleware_finish_without_their_client() {
    let (server, journal) = start_with(|app, _| app.method_override()).await;
    for start in [
        "POST /app/transfer",
        "PATCH /app/transfer",
        "POST /app/transfer?_method=DELETE",
    ] {
        let head = format!("{start} HTTP/1.1\r\nhost: a\r\ncontent-length: 0\r\n\r\n");
        let leaving = [server.send(head).await, server.send(get("/gated")).await];
        pass(&server.gates.entered).await;
        pass(&server.gates.entered).await;
        drop(leaving);
        pass(&server.gates.dropped).await;
        server.gates.release.add_permits(1);
        assert_eq!(journal.next().await, "/app/transfer");
        assert_eq!(journal.next().await, "committed");
    }
}

#[tokio::test]
async fn a_body_that_its_client_cut_short_never_looks_whole() {
    let (server, journal) = start_with(|app, _| app).await;
    for rest in [
        "content-length: 9\r\n\r\nhalf",
        "transfer-encoding: chunked\r\n\r\n4\r\nhalf\r\n",
    ] {
        let client = server
            .send(format!("POST /app/upload HTTP/1.1\r\nhost: a\r\n{rest}"))
            .await;
        pass(&server.gates.entered).await;
        drop(client);
        assert_eq!(journal.next().await, "Err(400)");
    }
}

/// A built app, whose client leaves when the test drops the future of its response.
struct Direct {
    service: AppService,
    gates: &'static Gates,
    journal: &'static Journal,
}

impl Direct {
    fn new(around: impl FnOnce(App, &'static Journal) -> App) -> Self {
        let (gates, journal) = (crate::support::app().1, new_journal());
        let app = around(app!(self).state(gates).state(journal), journal);
        let service = app.build().unwrap();
        Self {
            service,
            gates,
            journal,
        }
    }

    fn send(&self, method: &str, path: &str) -> impl Future<Output = Response> + use<> {
        let request = Request::builder().method(method).uri(path);
        let response = self
            .service
            .clone()
            .oneshot(request.body(Body::empty()).unwrap());
        response.map(Result::unwrap)
    }

    fn leave(&self, method: &str, path: &str) {
        assert!(self.send(method, path).now_or_never().is_none());
    }
}

#[tokio::test]
async fn the_method_decides_unless_the_route_is_cancellable() {
    let app = Direct::new(|app, _| app);
    for (method, path) in [("GET", "/any"), ("HEAD", "/any"), ("POST", "/cancellable")] {
        app.leave(method, path);
        assert_eq!(app.journal.next().await, "dropped");
    }
    for method in ["POST", "PUT", "PATCH", "DELETE", "MOVE"] {
        app.leave(method, "/any");
        app.gates.release.add_permits(1);
        assert_eq!(app.journal.next().await, "finished");
    }
}

#[tokio::test(start_paused = true)]
async fn a_timeout_ends_a_handler_whose_client_has_left() {
    let app = Direct::new(|app, _| app);
    app.leave("POST", "/timed");
    assert_eq!(app.journal.next().await, "dropped");
    assert_eq!(app.journal.next().await, "committed");
}

struct Around(&'static Journal);

impl Middleware for Around {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        let mut running = next.run(request);
        let response = (&mut running).await;
        let fate = if running.is_abandoned() {
            "unread"
        } else {
            "sent"
        };
        self.0
            .note(&format!("{fate} {}", response.status().as_u16()));
        Ok(response)
    }
}

#[tokio::test(start_paused = true)]
async fn a_mounted_route_decides_for_the_middleware_around_its_mount() {
    let app = Direct::new(|app, journal| {
        let outer = App::empty().mount("/m", app.build().unwrap());
        outer.wrap(Around(journal)).timeout(Duration::from_secs(1))
    });
    for method in ["POST", "GET"] {
        app.leave(method, "/m/transfer");
        app.gates.release.add_permits(1);
        for entry in ["/m/transfer", "committed", "unread 200"] {
            assert_eq!(app.journal.next().await, entry);
        }
    }
    app.leave("POST", "/m/cancellable");
    assert_eq!(app.journal.next().await, "dropped");
    // The outer app's timeout still ends it.
    app.leave("POST", "/m/any");
    assert_eq!(app.journal.next().await, "dropped");
    assert_eq!(app.journal.next().await, "unread 503");
    app.send("GET", "/missing").await;
    assert_eq!(app.journal.next().await, "sent 404");
}

#[tokio::test(start_paused = true)]
async fn past_the_limit_a_new_request_waits_unstarted_and_is_then_refused() {
    let app = Direct::new(|app, _| app);
    for _ in 0..1100 {
        app.leave("POST", "/any");
        tokio::task::yield_now().await;
    }
    let refused = app.send("POST", "/any").await;
    assert_eq!(refused.status(), 503);
    assert_eq!(refused.headers()["retry-after"], "1");
    assert_eq!(app.gates.entered.available_permits(), 1024);

    let mut waiting = Box::pin(app.send("POST", "/any"));
    assert!((&mut waiting).now_or_never().is_none());
    app.gates.release.add_permits(1025);
    assert_eq!(waiting.await.status(), 200);
    for _ in 0..1025 {
        assert_eq!(app.journal.next().await, "finished");
    }
}

#[tokio::test]
async fn requests_whose_clients_stay_do_not_count_against_the_limit() {
    let app = Direct::new(|app, _| app);
    let responses: Vec<_> = (0..1100)
        .map(|_| tokio::spawn(app.send("POST", "/any")))
        .collect();
    soon(app.gates.entered.acquire_many(1100))
        .await
        .unwrap()
        .forget();
    app.gates.release.add_permits(1100);
    for response in responses {
        assert_eq!(response.await.unwrap().status(), 200);
    }
}

#[cfg(feature = "http2")]
#[tokio::test]
async fn over_http2_a_reset_does_not_stop_a_detached_route() {
    use crate::http2::{connect, open};

    let (server, journal) = start_with(|app, _| app).await;
    let (mut sender, _connection) = connect(&server).await;
    let reset = open(&mut sender, "/app/transfer");
    pass(&server.gates.entered).await;
    drop(reset);
    journal.assert_quiet().await;
    server.gates.release.add_permits(1);
    assert_eq!(
        [journal.next().await, journal.next().await],
        ["/app/transfer", "committed"]
    );
}

#[cfg(feature = "http2")]
#[tokio::test]
async fn over_http2_a_write_outlasts_its_reset_or_its_connection_and_the_drain_waits() {
    let (server, journal) = start_with(note_stop).await;
    let (mut sender, connection) = crate::http2::connect(&server).await;
    let mut post = |path, is_whole| {
        let request = Request::post(format!("http://a/app/{path}")).body(());
        sender.send_request(request.unwrap(), is_whole).unwrap()
    };
    let (_response, mut body) = post("upload", false);
    body.send_data("half".into(), false).unwrap();
    pass(&server.gates.entered).await;
    body.send_reset(h2::Reason::CANCEL);
    assert_eq!(journal.next().await, "Err(400)");

    let (reset, _cut) = (post("any", true), post("any", true));
    pass(&server.gates.entered).await;
    pass(&server.gates.entered).await;
    drop(reset);
    journal.assert_quiet().await;
    server.handle.stop();
    connection.abort();
    journal.assert_quiet().await;
    server.gates.release.add_permits(2);
    for entry in ["finished", "finished", "stop hook"] {
        assert_eq!(journal.next().await, entry);
    }
    server.ended().await;
}
