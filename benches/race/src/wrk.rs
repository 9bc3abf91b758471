//! One run of wrk against a server.

use crate::client::Exchange;
use crate::machine::Machine;
use crate::server::Server;
use crate::{Result, command};

pub const CONNECTIONS: u32 = 64;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/wrk.lua");

pub struct Run {
    pub per_cpu_second: f64,
    pub per_wall_second: f64,
    pub p99_micros: f64,
}

pub fn run(server: &Server, exchange: &Exchange, seconds: u32, machine: &Machine) -> Result<Run> {
    let mut wrk = machine.on_load_core("wrk");
    wrk.args(["--threads", "1", "--script", SCRIPT])
        .args(["--connections", &CONNECTIONS.to_string()])
        .args(["--duration", &seconds.to_string()])
        .args([&format!("http://{}", server.address), "--", &exchange.wire]);

    let before = server.cpu_time()?;
    let report = command::output(&mut wrk)?;
    let cpu_seconds = server.cpu_time()?.saturating_sub(before).as_secs_f64();

    let result = report.lines().find_map(|line| line.strip_prefix("result "));
    let figures = result
        .unwrap_or_default()
        .split(' ')
        .map_while(|word| word.parse().ok());
    match figures.collect::<Vec<f64>>()[..] {
        [requests, 0.0, wall_micros, p99_micros] if requests > 0.0 => Ok(Run {
            per_cpu_second: requests / cpu_seconds,
            per_wall_second: requests / wall_micros * 1e6,
            p99_micros,
        }),
        _ => Err(format!("wrk met errors or got no answers\n{report}").into()),
    }
}
