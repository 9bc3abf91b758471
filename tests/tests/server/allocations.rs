//! Allocations per request, hyper's included. A rise here is a slower server.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use linkroute::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Deserialize, Serialize)]
struct Page {
    page: u32,
}

#[middleware(scoped)]
async fn pass(request: Request, next: Next) -> Response {
    next.run(request).await
}

#[get("/plain")]
#[get("/wrapped", middleware(pass, pass))]
async fn plain() -> &'static str {
    "end}"
}

#[get("/users/:id")]
async fn params(id: u32, query: Query<Page>, offset: State<u32>) -> Json<Page> {
    Json(Page {
        page: id + query.page + *offset,
    })
}

#[post("/json")]
async fn json(page: Json<Page>) -> Json<Page> {
    page
}

#[post("/upload")]
fn upload(_body: Bytes) -> &'static str {
    "end}"
}

const REQUESTS: u64 = 200;

/// A server that runs on this thread, where allocations are counted, and a connection to it.
fn connect() -> (tokio::runtime::Runtime, TcpStream) {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap();
    let server = runtime
        .block_on(app!(self).state(0_u32).bind("127.0.0.1:0"))
        .unwrap();
    let stream = TcpStream::connect(server.local_addr()).unwrap();
    runtime.spawn(server.run());
    (runtime, stream)
}

fn exchange(stream: &mut TcpStream, request: &str) {
    stream.write_all(request.as_bytes()).unwrap();
    let mut response = [0; 512];
    let length = stream.read(&mut response).unwrap();
    assert!(response.starts_with(b"HTTP/1.1 200") && response[..length].ends_with(b"}"));
}

fn allocations_per_request(request: &'static str) -> u64 {
    let (runtime, stream) = connect();
    let measure = || {
        let mut stream = stream.try_clone().unwrap();
        let client = runtime.spawn_blocking(move || {
            for _ in 0..REQUESTS {
                exchange(&mut stream, request);
            }
        });
        allocation_counter::measure(|| runtime.block_on(client).unwrap()).count_total
    };
    let _warm_up = measure();
    measure() / REQUESTS
}

#[test]
fn a_request_allocates_no_more_than_it_must() {
    let counts = [
        "GET /plain HTTP/1.1\r\nhost: a\r\naccept: */*\r\n\r\n",
        "GET /wrapped HTTP/1.1\r\nhost: a\r\n\r\n",
        "GET /users/7?page=1 HTTP/1.1\r\nhost: a\r\n\r\n",
        "POST /json HTTP/1.1\r\nhost: a\r\ncontent-type: application/json\r\ncontent-length: 10\r\n\r\n{\"page\":1}",
    ]
    .map(allocations_per_request);
    // The handler's future; no more with middleware; the query's keys and the
    // response body; hyper's body channel, our guard around it and the response body.
    assert_eq!(counts, [1, 1, 3, 4]);
}

#[test]
fn an_uploads_buffer_is_kept_until_the_connection_rests() {
    let (runtime, stream) = connect();
    let growth = |length: usize| {
        let mut stream = stream.try_clone().unwrap();
        let client = runtime.spawn_blocking(move || {
            let head = format!("POST /upload HTTP/1.1\r\nhost: a\r\ncontent-length: {length}");
            exchange(&mut stream, &(head + "\r\n\r\n" + &"a".repeat(length)));
        });
        allocation_counter::measure(|| runtime.block_on(client).unwrap()).bytes_current
    };
    // The paused clock stands still while the client runs, and moves only in this sleep.
    runtime.block_on(async { tokio::time::pause() });
    let rest = || {
        let pause = async { tokio::time::sleep(Duration::from_secs(1)).await };
        allocation_counter::measure(|| runtime.block_on(pause)).bytes_current
    };
    let _warm_up = growth(1);
    let while_busy = growth(1 << 20) + growth(1 << 20);
    assert!(while_busy > 48 << 10, "{while_busy}");
    let kept = while_busy + rest();
    assert!(kept < 16 << 10, "{kept}");
    let kept = kept + growth(1 << 20) + rest();
    assert!(kept < 16 << 10, "{kept}");
}
