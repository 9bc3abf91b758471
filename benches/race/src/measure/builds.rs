//! Debug build times of linkroute and axum.

use crate::cargo::Timing;
use crate::exchange::{Exchange, Expected};
use crate::generate::app::{App, Framework};
use crate::machine::Machine;
use crate::options::Options;
use crate::server::Server;
use crate::stats::median;
use crate::table::{Table, figure};
use crate::{Result, cargo};

struct Entry {
    app: App,
    crates: usize,
    cold: Timing,
    rebuilds: Vec<f64>,
}

pub fn run(options: &Options, machine: &Machine) -> Result<String> {
    let routes = options.build_routes;
    let mut entries = [
        cold_build(Framework::Linkroute)?,
        cold_build(Framework::Axum)?,
    ];
    for Entry { app, .. } in &entries {
        eprintln!("building {routes} routes on {}", app.framework.name());
        app.grow(routes, "Unedited")?;
        app.dependencies()?;
        cargo::time_debug_build(app.directory())?;
    }
    for round in 1..=options.build_rounds {
        eprintln!("rebuilding, round {round} of {}", options.build_rounds);
        for Entry { app, rebuilds, .. } in &mut entries {
            rebuilds.push(rebuild(app, routes, &format!("Edit {round}"), machine)?);
        }
    }

    let columns = [
        "hello world, crates",
        "hello world, cold",
        "the same, CPU time",
        &format!("{routes} routes, one edit"),
    ];
    let mut table = Table::new("seconds", columns);
    let [ours, theirs] = entries.map(
        |Entry {
             app,
             crates,
             cold,
             rebuilds,
         }| {
            let rebuild = median(rebuilds);
            table.row(
                app.framework.name(),
                [
                    crates.to_string(),
                    figure(cold.wall, 1),
                    figure(cold.cpu, 1),
                    figure(rebuild, 2),
                ],
            );
            (cold, rebuild)
        },
    );
    let rebuild = ours.1.zip(theirs.1).map(|(ours, theirs)| ours / theirs);
    table.row(
        "ratio",
        [
            String::new(),
            figure(ours.0.wall / theirs.0.wall, 2),
            figure(ours.0.cpu / theirs.0.cpu, 2),
            figure(rebuild, 2),
        ],
    );
    Ok(format!(
        "## Debug builds\n\n\
         With debug info and no compiler cache; one cold build, and the median of {} rebuilds.\n\n\
         {table}",
        options.build_rounds,
    ))
}

fn cold_build(framework: Framework) -> Result<Entry> {
    eprintln!("building hello world on {}", framework.name());
    let app = App::hello_world(framework)?;
    // This also downloads them, which must not be timed.
    let crates = app.dependencies()?;
    let cold = cargo::time_debug_build(app.directory())?;
    Ok(Entry {
        app,
        crates,
        cold,
        rebuilds: Vec::new(),
    })
}

/// Changes the string that one handler returns, and makes sure that the new program serves it.
fn rebuild(app: &App, routes: u32, greeting: &str, machine: &Machine) -> Result<f64> {
    app.grow(routes, greeting)?;
    let seconds = cargo::time_debug_build(app.directory())?.wall;
    let server = Server::start(machine.on_server_core(app.binary()))?;
    server
        .connect()?
        .exchange(&Exchange::get("/", Expected::text(greeting)))?;
    Ok(seconds)
}
