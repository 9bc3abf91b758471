//! The app that the client matrix talks to. With `UPSTREAM` set, it is a proxy to that URL instead.

use std::collections::BTreeMap;
use std::io;
use std::sync::Mutex;
use std::time::Duration;

use futures_util::{StreamExt, stream};
use linkroute::prelude::*;
use linkroute::proxy::Proxy;
use linkroute::ws::{Message, Upgrade, WebSocket};
use tokio::sync::Semaphore;
use tokio::time::sleep;

/// Short, so that a slow client outlasts it within seconds.
const TIMEOUT: Duration = Duration::from_secs(4);

/// What has happened on this side, for a client to ask about.
static TALLIES: Mutex<BTreeMap<&str, usize>> = Mutex::new(BTreeMap::new());

fn add(tally: &'static str, count: usize) {
    *TALLIES.lock().unwrap().entry(tally).or_default() += count;
}

#[get("/tallies/:name")]
fn tally(name: &str) -> String {
    let count = TALLIES.lock().unwrap().get(name).copied();
    count.unwrap_or_default().to_string()
}

async fn length(mut body: Body) -> Result<usize> {
    let mut length = 0;
    while let Some(chunk) = body.chunk().await? {
        length += chunk.len();
    }
    Ok(length)
}

#[post("/ignore")]
fn ignore() -> &'static str {
    "ignored"
}

/// With a body: over HTTP/2, curl 7.88 hangs when an empty error interrupts its upload.
#[post("/deny")]
fn deny() -> (StatusCode, &'static str) {
    (StatusCode::UNAUTHORIZED, "denied")
}

#[post("/count")]
async fn count(body: Body) -> Result<String> {
    Ok(length(body).await?.to_string())
}

#[post("/count-later")]
async fn count_later(body: Body) -> Result<String> {
    add("started", 1);
    sleep(TIMEOUT / 2).await;
    Ok(length(body).await?.to_string())
}

#[post("/count-in-turn")]
async fn count_in_turn(body: Body) -> Result<String> {
    static TURNS: Semaphore = Semaphore::const_new(2);
    let _turn = TURNS.acquire().await?;
    sleep(Duration::from_millis(20)).await;
    Ok(length(body).await?.to_string())
}

#[post("/count-in-a-task")]
fn count_in_a_task(body: Body) -> StatusCode {
    tokio::spawn(async { add("read-in-a-task", length(body).await.unwrap_or(0)) });
    StatusCode::ACCEPTED
}

#[get("/download/:kilobytes")]
fn download(kilobytes: usize) -> Body {
    let pieces = stream::repeat(Bytes::from(vec![b'x'; 16_000]));
    Body::from_stream(pieces.take(kilobytes / 16).map(io::Result::Ok))
}

#[get("/rows/:rows")]
fn slow_rows(rows: usize) -> Body {
    add("started", 1);
    Body::from_stream(stream::iter(0..rows).then(async |_| {
        sleep(Duration::from_millis(100)).await;
        io::Result::Ok("row\n")
    }))
}

#[post("/fail/:milliseconds")]
fn fail(milliseconds: u64) -> Body {
    add("failures", 1);
    let failure = stream::once(async move {
        if milliseconds > 0 {
            sleep(Duration::from_millis(milliseconds)).await;
        }
        Err(io::Error::other("the database is gone"))
    });
    Body::from_stream(stream::iter(["row\n"; 3].map(Ok)).chain(failure))
}

#[get("/socket/send/:messages/:then")]
fn send(messages: usize, then: String, request: WebSocket) -> Upgrade {
    request.on_upgrade(async move |mut socket| {
        for _ in 0..messages {
            socket.send(vec![7; 10_000]).await?;
        }
        match &*then {
            "fail" => return Err(Error::internal("the database is gone")),
            "wait" => drop(socket.closed().await),
            _ => {}
        }
        Ok(())
    })
}

#[get("/socket/count/:messages")]
fn receive(messages: usize, request: WebSocket) -> Upgrade {
    request.on_upgrade(async move |mut socket| {
        let mut length = 0;
        for _ in 0..messages {
            if let Some(Message::Binary(bytes)) = socket.recv().await {
                length += bytes.len();
            }
        }
        socket.send(length.to_string()).await?;
        Ok(())
    })
}

#[tokio::main]
async fn main() -> Result<()> {
    let mut app = match std::env::var("UPSTREAM") {
        Ok(url) => App::empty().mount("/", Proxy::to(url)?),
        Err(_) => app!(),
    };
    if std::env::var_os("SHORT_WRITE_TIMEOUT").is_some() {
        app = app.write_timeout(TIMEOUT);
    }
    app.head_timeout(TIMEOUT).run().await
}
