//! Memory per idle connection.

use crate::clients::http1::Connection;
use crate::clients::subscribers::Audience;
use crate::contender::Contender;
use crate::machine::Machine;
use crate::options::{Choice, Options};
use crate::table::{Table, figure};
use crate::workload::Workload;
use crate::{Result, check};

const WORKLOADS: [Workload; 3] = [Workload::Plain, Workload::Items, Workload::Subscribers];

pub fn run(options: &Options, machine: &Machine) -> Result<String> {
    let mut table = Table::new("KiB per idle connection", WORKLOADS.map(Workload::name));
    let contenders = options.contenders.iter();
    for &contender in contenders.filter(|contender| contender.serves(Workload::Plain)) {
        let cells = WORKLOADS.into_iter().map(|workload| {
            let kib = (contender.serves(workload))
                .then(|| per_connection(contender, workload, options.connections, machine));
            Ok(figure(
                check::naming(contender, workload, kib.transpose())?,
                1,
            ))
        });
        table.row(contender.name(), cells.collect::<Result<Vec<_>>>()?);
    }
    Ok(format!(
        "## Memory\n\n\
         Growth of the resident set over {} connections that each served one request ({} for {}).\n\n{table}",
        options.connections,
        count(Workload::Items, options.connections),
        Workload::Items.name(),
    ))
}

/// Large requests must all be answered before a peer closes the first connection as idle.
fn count(workload: Workload, connections: u32) -> u32 {
    connections.div_ceil(if workload == Workload::Items { 4 } else { 1 })
}

fn per_connection(
    contender: Contender,
    workload: Workload,
    connections: u32,
    machine: &Machine,
) -> Result<f64> {
    // The chosen workloads may not have needed this server.
    contender.build(&[workload])?;
    let (server, exchange) = check::start(contender, workload, machine)?;
    let count = count(workload, connections);
    let open = || -> Result<Connection> {
        let mut connection = server.connect()?;
        connection.exchange(&exchange)?;
        Ok(connection)
    };

    // The first connection pays for paging the code in.
    let _first = open()?;
    let before = f64::from(server.resident_kib()?);
    let growth = || Ok((f64::from(server.resident_kib()?) - before) / f64::from(count));
    if workload == Workload::Subscribers {
        let _audience = Audience::gather(&server, &exchange, count)?;
        return growth();
    }
    let connections = (0..count).map(|_| open()).collect::<Result<Vec<_>>>()?;
    let growth = growth();

    // Some peers close idle connections after five seconds, which would flatter them.
    for connection in connections {
        if !connection.was_idle()? {
            return Err("the server closed connections early; try fewer --connections".into());
        }
    }
    growth
}
