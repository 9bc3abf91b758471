//! h2load: load over HTTP/2, and an exact number of requests over HTTP/2 or TLS.

use std::process::Command;

use super::Load;
use crate::exchange::Exchange;
use crate::machine::Machine;
use crate::server::Server;
use crate::workload::Protocol;
use crate::{Result, command};

pub const CONNECTIONS: u32 = 8;
pub const STREAMS: u32 = 16;

pub fn load(server: &Server, exchange: &Exchange, seconds: u32, machine: &Machine) -> Result<Load> {
    let mut h2load = command(server, exchange, Protocol::Http2, machine);
    h2load.args([
        format!("--clients={CONNECTIONS}"),
        format!("--duration={seconds}"),
    ]);
    Ok(Load {
        requests: successes(&mut h2load)?,
        seconds: seconds.into(),
        p99_micros: None,
    })
}

/// Opens one connection, and sends that many requests on it.
pub fn send(
    server: &Server,
    exchange: &Exchange,
    protocol: Protocol,
    requests: u32,
    machine: &Machine,
) -> Result<()> {
    let mut h2load = command(server, exchange, protocol, machine);
    match successes(h2load.arg(format!("--requests={requests}")))? {
        answered if answered == requests => Ok(()),
        answered => Err(format!("h2load got {answered} answers to {requests} requests").into()),
    }
}

fn command(server: &Server, exchange: &Exchange, protocol: Protocol, machine: &Machine) -> Command {
    let mut h2load = machine.on_load_core("h2load");
    h2load
        .arg(protocol.url(server.address(), &exchange.target))
        .arg("--connection-inactivity-timeout=30")
        .arg(match protocol {
            Protocol::Http2 => format!("--max-concurrent-streams={STREAMS}"),
            _ => "--h1".into(),
        });
    h2load
}

/// From the line `requests: 9 total, 9 started, 9 done, 9 succeeded, 0 failed, 0 errored, ..`.
fn successes(h2load: &mut Command) -> Result<u32> {
    let report = command::output(h2load)?;
    let line = report
        .lines()
        .find_map(|line| line.strip_prefix("requests: "));
    let count = |label| {
        line?
            .split(", ")
            .find_map(|part| part.strip_suffix(label)?.parse().ok())
    };
    match (count(" succeeded"), count(" failed")) {
        (Some(succeeded @ 1..), Some(0)) => Ok(succeeded),
        _ => Err(format!("h2load met errors or got no answers\n{report}").into()),
    }
}
