//! wrk: load over HTTP/1.1, with or without TLS.

use std::fs;

use super::Load;
use crate::exchange::Exchange;
use crate::machine::Machine;
use crate::server::Server;
use crate::workload::Workload;
use crate::{Result, cargo, command};

pub const CONNECTIONS: u32 = 64;
/// With 64, few uploads would end within a run.
pub const UPLOAD_CONNECTIONS: u32 = 8;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/clients/wrk.lua");

pub fn load(
    server: &Server,
    workload: Workload,
    exchange: &Exchange,
    seconds: u32,
    machine: &Machine,
) -> Result<Load> {
    let wire = cargo::target().join("request.http");
    fs::write(&wire, exchange.wire())?;
    let connections = if workload == Workload::Upload {
        UPLOAD_CONNECTIONS
    } else {
        CONNECTIONS
    };
    let mut wrk = machine.on_load_core("wrk");
    wrk.args(["--threads", "1", "--script", SCRIPT])
        .args(["--connections", &connections.to_string()])
        .args(["--duration", &seconds.to_string()])
        .args([&workload.protocol().url(server.address(), ""), "--"])
        .arg(wire);
    let report = command::output(&mut wrk)?;

    let result = report.lines().find_map(|line| line.strip_prefix("result "));
    let figures = result
        .unwrap_or_default()
        .split(' ')
        .map_while(|word| word.parse().ok());
    let refusals_due = |requests| {
        if exchange.expected.status < 400 {
            0
        } else {
            requests
        }
    };
    match figures.collect::<Vec<u32>>()[..] {
        [requests, 0, refusals, wall_millis, p99_micros]
            if requests > 0 && refusals == refusals_due(requests) =>
        {
            Ok(Load {
                requests,
                seconds: f64::from(wall_millis) / 1e3,
                // wrk times a pipelined batch but corrects it as one request, which means nothing.
                p99_micros: (exchange.depth == 1).then_some(p99_micros.into()),
            })
        }
        _ => Err(format!("wrk met errors or got no answers\n{report}").into()),
    }
}
