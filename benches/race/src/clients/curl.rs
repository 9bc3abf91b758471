//! curl, which checks what the race's own client cannot read: HTTP/2, TLS and compressed bodies.

use std::fs;
use std::net::SocketAddr;
use std::process::Command;

use payloads::service::CERTIFICATE;

use crate::exchange::Exchange;
use crate::response::Response;
use crate::workload::Protocol;
use crate::{Result, command, fixtures};

/// Sends the request, and checks all of the answer.
pub fn check(address: SocketAddr, exchange: &Exchange, protocol: Protocol) -> Result<()> {
    let (version, status_line) = match protocol {
        Protocol::Http2 => ("--http2-prior-knowledge", "HTTP/2 "),
        _ => ("--http1.1", "HTTP/1.1 "),
    };
    let mut curl = Command::new("curl");
    curl.args([
        "--disable",
        "--silent",
        "--show-error",
        "--include",
        version,
    ])
    .args(["--noproxy", "*", "--max-time", "30", "--cacert"])
    .arg(fixtures::folder().join(CERTIFICATE))
    .args(exchange.expected.compressed.then_some("--compressed"))
    .args(exchange.headers.iter().flat_map(|line| ["--header", line]))
    .arg(protocol.url(address, &exchange.target));
    if let Some(body) = &exchange.body {
        let file = fixtures::folder().join("body");
        fs::write(&file, body)?;
        curl.args(["--request", "POST", "--upload-file"]).arg(file);
    }
    let printed = command::output(&mut curl)?;
    if !printed.starts_with(status_line) {
        return Err(format!("the answer is not in {status_line}\n{printed}").into());
    }
    let mut rest = printed.as_bytes();
    let mut response = Response::read_head(&mut rest)?;
    response.body = rest.into();
    exchange.expected.check_head(&response)?;
    exchange.expected.check_body(&response)
}
