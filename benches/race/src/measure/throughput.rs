//! Requests per second, and tail latency.

use crate::Result;
use crate::contender::Contender;
use crate::machine::Machine;
use crate::options::{Choice, Options};
use crate::server::Server;
use crate::stats::median;
use crate::table::{Table, figure};
use crate::workload::Workload;
use crate::wrk::{self, Run};

type Runs = Vec<(Contender, Workload, Run)>;

pub fn run(options: &Options, machine: &Machine) -> Result<String> {
    // What five middleware cost is lost in wrk's noise; the instruction count shows it.
    let mut workloads = options.workloads.clone();
    workloads.retain(|workload| *workload != Workload::Middleware);
    let runs = race(&workloads, options, machine)?;

    let table = |title, workloads: &[Workload], pick: fn(&Run) -> f64| {
        let mut table = Table::new(title, workloads.iter().map(|workload| workload.name()));
        for &contender in &options.contenders {
            let cells = workloads.iter().map(|&workload| {
                let own = runs
                    .iter()
                    .filter(|(c, w, _)| (*c, *w) == (contender, workload));
                figure(median(own.map(|(_, _, run)| pick(run))), 0)
            });
            table.row(contender.name(), cells);
        }
        table
    };
    let cpu = table("requests per CPU second", &workloads, |run| {
        run.per_cpu_second
    });
    let wall = table("requests per wall second", &workloads, |run| {
        run.per_wall_second
    });
    // wrk times a pipelined batch but corrects it as one request, so that figure is meaningless.
    workloads.retain(|workload| *workload != Workload::Pipelined);
    let p99 = table("p99, microseconds", &workloads, |run| run.p99_micros);

    Ok(format!(
        "## Throughput and latency\n\n\
         The server on one core, wrk with {} connections on another; \
         the median of {} interleaved rounds of {} s.\n\n{cpu}\n{wall}\n{p99}",
        wrk::CONNECTIONS,
        options.rounds,
        options.seconds,
    ))
}

fn race(workloads: &[Workload], options: &Options, machine: &Machine) -> Result<Runs> {
    let mut runs = Runs::new();
    let mut contenders = options.contenders.clone();
    for round in 1..=options.rounds {
        eprintln!("wrk, round {round} of {}", options.rounds);
        for &workload in workloads {
            let exchange = workload.exchange();
            for &contender in &contenders {
                let server = Server::start(machine.on_server_core(contender.binary()))?;
                server.connect()?.exchange(&exchange)?;
                let run =
                    wrk::run(&server, &exchange, options.seconds, machine).map_err(|error| {
                        format!("{}, {}: {error}", contender.name(), workload.name())
                    })?;
                runs.push((contender, workload, run));
            }
        }
        // So that none always goes first.
        contenders.rotate_left(1);
    }
    Ok(runs)
}
