//! Debug build times of linkroute and axum.

use crate::exchange::{Exchange, Expected};
use crate::generate::app::{App, Framework};
use crate::machine::Machine;
use crate::options::Options;
use crate::server::Server;
use crate::stats::median;
use crate::table::{Table, figure};
use crate::{Result, cargo};

const FRAMEWORKS: [Framework; 2] = [Framework::Linkroute, Framework::Axum];

pub fn run(options: &Options, machine: &Machine) -> Result<String> {
    let (routes, rounds) = (options.build_routes, options.build_rounds);
    let rows = [
        "hello world, crates",
        "cold, seconds",
        "cold, CPU seconds",
        "cold and incremental, CPU seconds",
        &format!("{routes} routes, one edit, seconds"),
    ];
    // For each framework, the samples of each row.
    let mut samples = <[[Vec<f64>; 5]; 2]>::default();
    for _ in 0..rounds {
        for (framework, samples) in FRAMEWORKS.into_iter().zip(&mut samples) {
            let [crates, wall, cpu, incremental, rebuilds] = samples;
            eprintln!("building on {}", framework.name());
            let app = App::hello_world(framework)?;
            // This also downloads them, which must not be timed.
            crates.push(u32::try_from(app.dependencies()?)?.into());
            let cold = cargo::time_debug_build(app.directory(), false)?;
            wall.push(cold.wall);
            cpu.push(cold.cpu);

            let app = App::hello_world(framework)?;
            incremental.push(cargo::time_debug_build(app.directory(), true)?.cpu);
            app.grow(routes, "Unedited")?;
            app.dependencies()?;
            cargo::time_debug_build(app.directory(), true)?;
            rebuilds.push(rebuild(&app, routes, "Edited", machine)?);
        }
    }

    let mut table = Table::new("debug build", ["linkroute", "axum", "ratio"]);
    let [ours, theirs] = samples.map(|rows| rows.map(median));
    for ((row, ours), theirs) in rows.into_iter().zip(ours).zip(theirs) {
        let ratio = ours.zip(theirs).map(|(ours, theirs)| ours / theirs);
        table.row(row, [figure(ours, 1), figure(theirs, 1), figure(ratio, 2)]);
    }
    Ok(format!(
        "## Debug builds\n\n\
         With debug info and no compiler cache; the median of {rounds} interleaved rounds.\n\n{table}"
    ))
}

/// Changes the string that one handler returns, and makes sure that the new program serves it.
fn rebuild(app: &App, routes: u32, greeting: &str, machine: &Machine) -> Result<f64> {
    app.grow(routes, greeting)?;
    let seconds = cargo::time_debug_build(app.directory(), true)?.wall;
    let server = Server::start(machine.on_server_core(app.binary()))?;
    server
        .connect()?
        .exchange(&Exchange::get("/", Expected::text(greeting)))?;
    Ok(seconds)
}
