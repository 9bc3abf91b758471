//! The speed of an HTTP/2 upload from far away, which the server's flow-control windows limit.

use std::time::{Duration, Instant};

use crate::clients::{curl, relay};
use crate::contender::Contender;
use crate::exchange::Exchange;
use crate::machine::Machine;
use crate::options::{Choice, Options};
use crate::stats::median;
use crate::table::{Table, figure};
use crate::workload::{self, Protocol, Workload};
use crate::{Result, check};

const ROUND_TRIP: Duration = Duration::from_millis(100);
const SIZE: u32 = 20 << 20;

pub fn run(options: &Options, machine: &Machine) -> Result<String> {
    let upload = workload::upload(SIZE as usize);
    let mut table = Table::new("upload", ["MB/s"]);
    let contenders = options.contenders.iter();
    for &contender in contenders.filter(|contender| contender.serves(Workload::Http2)) {
        eprintln!("uploading to {}", contender.name());
        // The chosen workloads may not have needed this server.
        contender.build(&[Workload::Http2])?;
        let rates = (0..options.rounds).map(|_| rate(contender, &upload, machine));
        let rates = check::naming(
            contender,
            Workload::Upload,
            rates.collect::<Result<Vec<_>>>(),
        )?;
        table.row(contender.name(), [figure(median(rates), 1)]);
    }
    Ok(format!(
        "## An upload over a distance\n\n\
         curl sends {} MiB over HTTP/2 with {ROUND_TRIP:?} of round trip; the median of {} uploads.\n\n{table}",
        SIZE >> 20,
        options.rounds,
    ))
}

fn rate(contender: Contender, upload: &Exchange, machine: &Machine) -> Result<f64> {
    let (server, _) = check::start(contender, Workload::Http2, machine)?;
    let address = relay::start(server.address(), ROUND_TRIP)?;
    let start = Instant::now();
    curl::check(address, upload, Protocol::Http2)?;
    Ok(f64::from(SIZE) / 1e6 / start.elapsed().as_secs_f64())
}
