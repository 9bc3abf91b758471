//! Instructions per request.

use crate::callgrind::{Callgrind, WARM_UP};
use crate::clients::h2load;
use crate::clients::subscribers::{Audience, SUBSCRIBERS};
use crate::clients::websocket::Socket;
use crate::contender::Contender;
use crate::machine::Machine;
use crate::options::{Choice, Options};
use crate::results::Results;
use crate::table::{Table, figure};
use crate::workload::{MIDDLEWARE, Protocol, Workload};
use crate::{Result, check};

pub fn run(options: &Options, machine: &Machine) -> Result<String> {
    let mut counts = Results::default();
    for (contender, workload) in options.entries() {
        let count = count(
            contender,
            workload,
            workload.share_of(options.requests),
            machine,
        );
        counts.add(
            contender,
            workload,
            check::naming(contender, workload, count)?,
        );
    }
    Ok(format!(
        "## Instructions per request\n\n\
         Callgrind, over up to {} requests on one connection, without start-up or handshakes.\n\n{}{}",
        options.requests,
        counts.tables("instructions", options),
        per_middleware(&counts, options),
    ))
}

fn per_middleware(counts: &Results, options: &Options) -> String {
    let mut table = None;
    for &contender in &options.contenders {
        let with = counts.median(contender, Workload::Middleware);
        if let Some((with, without)) = with.zip(counts.median(contender, Workload::Plain)) {
            let each = figure((with - without) / f64::from(MIDDLEWARE), 0);
            let table = table.get_or_insert_with(|| Table::new("instructions", ["per middleware"]));
            table.row(contender.name(), [each]);
        }
    }
    table.map(|table| format!("\n{table}")).unwrap_or_default()
}

fn count(
    contender: Contender,
    workload: Workload,
    requests: u32,
    machine: &Machine,
) -> Result<f64> {
    let mut callgrind = Callgrind::new(&format!("{}-{}", contender.name(), workload.name()))?;
    let server = contender.start(workload, |binary| callgrind.command(binary, machine))?;
    let exchange = workload.exchange(&server)?;
    let total = match workload.protocol() {
        Protocol::Http1 => return callgrind.per_request(&server, &exchange, requests),
        Protocol::WebSocket => {
            let mut socket = Socket::open(&server, &exchange)?;
            socket.echo(WARM_UP)?;
            callgrind.count(&server, || socket.echo(requests))?
        }
        Protocol::EventStream => {
            let mut audience = Audience::gather(&server, &exchange, SUBSCRIBERS)?;
            callgrind.count(&server, || audience.publish(requests))?
        }
        protocol @ (Protocol::Http2 | Protocol::Tls) => {
            // Each run of h2load has a connection of its own, whose cost a short run tells.
            let send = |requests| h2load::send(&server, &exchange, protocol, requests, machine);
            // Seeding the random generator under valgrind can outlast actix-web's handshake timeout.
            send(WARM_UP).or_else(|_| send(WARM_UP))?;
            let short = callgrind.count(&server, || send(WARM_UP))?;
            callgrind.count(&server, || send(WARM_UP + requests))? - short
        }
    };
    Ok(total / f64::from(requests))
}
