//! Instructions per request.

use crate::Result;
use crate::callgrind::Subject;
use crate::contender::Contender;
use crate::machine::Machine;
use crate::options::{Choice, Options};
use crate::table::{Table, figure};
use crate::workload::{MIDDLEWARE, Workload};

/// The large workload gets this fraction of the requests: valgrind copies memory slowly.
const LARGE_DIVISOR: u32 = 20;

pub fn run(options: &Options, machine: &Machine) -> Result<String> {
    let workloads = &options.workloads;
    let column = |wanted| workloads.iter().position(|workload| *workload == wanted);
    let difference = column(Workload::Middleware).zip(column(Workload::Plain));

    let names = workloads.iter().map(|workload| workload.name());
    let mut table = Table::new(
        "instructions",
        names.chain(difference.map(|_| "per middleware")),
    );
    for &contender in &options.contenders {
        let mut counts = Vec::new();
        for &workload in workloads {
            counts.push(count(contender, workload, options.requests, machine)?);
        }
        if let Some((with, without)) = difference {
            let both = counts[with].zip(counts[without]);
            counts.push(both.map(|(with, without)| (with - without) / f64::from(MIDDLEWARE)));
        }
        table.row(
            contender.name(),
            counts.into_iter().map(|count| figure(count, 0)),
        );
    }
    Ok(format!(
        "## Instructions per request\n\n\
         Callgrind, over {} keep-alive requests ({} for large), without start-up.\n\n{table}",
        options.requests,
        options.requests.div_ceil(LARGE_DIVISOR),
    ))
}

fn count(
    contender: Contender,
    workload: Workload,
    requests: u32,
    machine: &Machine,
) -> Result<Option<f64>> {
    if !contender.serves(workload) {
        return Ok(None);
    }
    let requests = match workload {
        Workload::Large => requests.div_ceil(LARGE_DIVISOR),
        _ => requests,
    };
    let subject = Subject {
        name: &format!("{}-{}", contender.name(), workload.name()),
        binary: &contender.binary(),
        arguments: &[],
    };
    subject
        .count(&workload.exchange(), requests, machine)
        .map(Some)
}
