//! Requests per second, and tail latency.

use crate::clients::subscribers::{Audience, SUBSCRIBERS};
use crate::clients::{Load, h2load, websocket, wrk};
use crate::contender::Contender;
use crate::machine::Machine;
use crate::options::Options;
use crate::results::Results;
use crate::workload::{Protocol, Workload};
use crate::{Result, check, server};

pub fn run(options: &Options, machine: &Machine) -> Result<String> {
    let mut entries = options.entries();
    // What five middleware cost is lost in wrk's noise; the instruction count shows it.
    entries.retain(|(_, workload)| *workload != Workload::Middleware);

    let [mut cpu, mut wall, mut p99] = <[Results; 3]>::default();
    for round in 1..=options.rounds {
        eprintln!("load, round {round} of {}", options.rounds);
        for &(contender, workload) in &entries {
            let (load, cpu_seconds) = measure(contender, workload, options.seconds, machine)?;
            cpu.add(contender, workload, f64::from(load.requests) / cpu_seconds);
            wall.add(contender, workload, f64::from(load.requests) / load.seconds);
            if let Some(micros) = load.p99_micros {
                p99.add(contender, workload, micros);
            }
        }
        // So that none always goes first.
        for rivals in entries.chunk_by_mut(|(_, one), (_, other)| one == other) {
            rivals.rotate_left(1);
        }
    }

    Ok(format!(
        "## Throughput and latency\n\n\
         The server on one core and the client on another; the median of {} interleaved rounds of {} s. \
         wrk keeps {} connections ({} for upload), h2load {} with {} streams each, and ws has {} sockets.\n\n\
         {}\n{}\n{}",
        options.rounds,
        options.seconds,
        wrk::CONNECTIONS,
        wrk::UPLOAD_CONNECTIONS,
        h2load::CONNECTIONS,
        h2load::STREAMS,
        websocket::SOCKETS,
        cpu.tables("requests per CPU second", options),
        wall.tables("requests per wall second", options),
        p99.tables("p99, microseconds", options),
    ))
}

/// One run, and the seconds of CPU time that the server spent on it.
fn measure(
    contender: Contender,
    workload: Workload,
    seconds: u32,
    machine: &Machine,
) -> Result<(Load, f64)> {
    let (server, exchange) = check::start(contender, workload, machine)?;
    let mut before = server.cpu_time()?;
    // The subscribers come before the clock starts, and leave after it has stopped.
    let mut audience;
    let load = match workload.protocol() {
        Protocol::Http1 | Protocol::Tls => {
            wrk::load(&server, workload, &exchange, seconds, machine)
        }
        Protocol::Http2 => h2load::load(&server, &exchange, seconds, machine),
        Protocol::WebSocket => {
            machine.run_on_load_core(|| websocket::load(&server, &exchange, seconds))
        }
        Protocol::EventStream => {
            audience = Audience::gather(&server, &exchange, SUBSCRIBERS)?;
            before = server.cpu_time()?;
            machine.run_on_load_core(|| audience.load(seconds))
        }
    };
    let load = check::naming(contender, workload, load)?;
    if workload == Workload::Log {
        // A server that drops or defers lines must not look faster for it.
        check::naming(
            contender,
            workload,
            server::wait_for_log(&exchange.target, load.requests),
        )?;
    }
    Ok((
        load,
        server.cpu_time()?.saturating_sub(before).as_secs_f64(),
    ))
}
