//! The handlers that both connections serve. A path is an action and its numbers.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytes::Bytes;
use futures_core::Stream;
use http::StatusCode;
use http::header::{CONNECTION, CONTENT_LENGTH, UPGRADE};
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::mpsc;
use tokio::time::sleep;

use super::script::filler;
use crate::{Body, Mount, Request, RequestContext, Response, Result};

#[derive(Clone, Default)]
pub(super) struct ModelApp {
    /// Plain hyper sends what precedes an error only if it has had to wait since.
    pauses_before_error: bool,
    read_later: Arc<Mutex<Vec<Bytes>>>,
}

impl ModelApp {
    pub(super) fn for_plain_hyper() -> Self {
        Self {
            pauses_before_error: true,
            ..Self::default()
        }
    }

    pub(super) fn read_later(&self) -> Vec<Bytes> {
        let mut bodies = self.read_later.lock().unwrap().clone();
        bodies.sort();
        bodies
    }

    pub(super) async fn answer(&self, mut request: Request) -> Response {
        let path = request.uri().path().to_owned();
        let mut parts = path.rsplit('/').next().unwrap().split('-');
        let action = parts.next().unwrap();
        let numbers: Vec<usize> = parts.map(|number| number.parse().unwrap()).collect();
        let [size, count, delay] = numbers[..] else {
            panic!("{path} should have three numbers")
        };
        let delay = Duration::from_millis(delay as u64);
        let body = std::mem::take(request.body_mut());
        let mut response = Response::default();
        *response.body_mut() = match action {
            "whole" => {
                drop(body);
                wait(delay).await;
                filler(size).into()
            }
            "collect" => {
                wait(delay).await;
                body.bytes().await.unwrap().into()
            }
            "echo" => Body::from_stream(body),
            "later" => {
                let read_later = Arc::clone(&self.read_later);
                tokio::spawn(async move {
                    wait(delay).await;
                    let whole = body.bytes().await.unwrap();
                    read_later.lock().unwrap().push(whole);
                });
                filler(size).into()
            }
            "upgrade" => return upgrade(&mut request, size),
            "stream" | "failing" => self.stream(size, count, delay, action == "failing"),
            "sized" => {
                let length = (size * count).into();
                response.headers_mut().insert(CONTENT_LENGTH, length);
                self.stream(size, count, delay, false)
            }
            _ => panic!("there is no action {action}"),
        };
        response
    }

    /// Without a delay, the whole stream is ready before it is first polled.
    fn stream(&self, size: usize, count: usize, delay: Duration, fails: bool) -> Body {
        let (sender, chunks) = mpsc::unbounded_channel();
        let pauses = self.pauses_before_error && fails;
        let chunk = Bytes::from(filler(size));
        let items = std::iter::repeat_n(chunk, count).map(Ok);
        let items = items.chain(fails.then(|| Err(io::Error::other("as the script asks"))));
        if delay.is_zero() && !pauses {
            items.for_each(|item| sender.send(item).unwrap());
        } else {
            tokio::spawn(async move {
                for item in items {
                    sleep(delay.max(Duration::from_millis(1))).await;
                    let _nobody_reads = sender.send(item);
                }
            });
        }
        Body::from_stream(Chunks(chunks))
    }
}

impl Mount for ModelApp {
    async fn handle(&self, request: Request, _: RequestContext) -> Result<Response> {
        Ok(self.answer(request).await)
    }
}

async fn wait(delay: Duration) {
    if !delay.is_zero() {
        sleep(delay).await;
    }
}

/// Switches to a protocol that echoes `size` bytes.
fn upgrade(request: &mut Request, size: usize) -> Response {
    let upgraded = hyper::upgrade::on(request);
    tokio::spawn(async move {
        let mut io = TokioIo::new(upgraded.await.unwrap());
        let mut bytes = vec![0; size];
        io.read_exact(&mut bytes).await.unwrap();
        io.write_all(&bytes).await.unwrap();
        io.shutdown().await.unwrap();
    });
    let response = Response::builder()
        .status(StatusCode::SWITCHING_PROTOCOLS)
        .header(CONNECTION, "upgrade")
        .header(UPGRADE, "echo");
    response.body(Body::empty()).unwrap()
}

struct Chunks(mpsc::UnboundedReceiver<io::Result<Bytes>>);

impl Stream for Chunks {
    type Item = io::Result<Bytes>;

    fn poll_next(
        mut self: std::pin::Pin<&mut Self>,
        cx: &mut std::task::Context<'_>,
    ) -> std::task::Poll<Option<Self::Item>> {
        self.0.poll_recv(cx)
    }
}
