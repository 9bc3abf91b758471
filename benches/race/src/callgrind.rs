//! Counting a server's user-space instructions with callgrind.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::client::Exchange;
use crate::machine::Machine;
use crate::server::Server;
use crate::{Result, cargo, command};

/// Exchanges before the count starts, which fill buffers and lazy statics.
const WARM_UP: u32 = 20;

/// A server to count, and the name under which its profile is kept.
pub struct Subject<'a> {
    pub name: &'a str,
    pub binary: &'a Path,
    pub arguments: &'a [&'a str],
}

impl Subject<'_> {
    /// Instructions per request, over at least `requests` of them on one connection.
    pub fn count(&self, exchange: &Exchange, requests: u32, machine: &Machine) -> Result<f64> {
        eprintln!("counting {}", self.name);
        let directory = cargo::target().join("callgrind");
        // A killed valgrind leaves its control pipes behind, so they get a directory to remove.
        let pipes = directory.join(format!("{}.pipes", self.name));
        let prefix = format!("--vgdb-prefix={}/vgdb", pipes.display());
        fs::create_dir_all(&pipes)?;
        let profile = directory.join(format!("{}.out", self.name));

        let mut valgrind = machine.on_server_core("valgrind");
        valgrind
            .arg("--tool=callgrind")
            .arg(format!("--callgrind-out-file={}", profile.display()))
            .arg(&prefix)
            .arg(self.binary)
            .args(self.arguments);
        let server = Server::start(valgrind)?;

        let mut connection = server.connect()?;
        let mut repeat = |times| (0..times).try_for_each(|_| connection.exchange(exchange));
        let exchanges = requests.div_ceil(exchange.depth);
        repeat(WARM_UP)?;
        control(&server, &prefix, "zero")?;
        repeat(exchanges)?;
        control(&server, &prefix, "dump")?;
        drop(server);
        fs::remove_dir_all(pipes)?;

        // Callgrind numbers the dumps that it is asked for.
        fs::rename(profile.with_extension("out.1"), &profile)?;
        Ok(total(&profile)? / f64::from(exchanges * exchange.depth))
    }
}

fn control(server: &Server, prefix: &str, order: &str) -> Result<()> {
    let mut vgdb = Command::new("vgdb");
    vgdb.arg(prefix);
    vgdb.args([
        &format!("--pid={}", server.id()),
        "--cmd-time-out=30",
        order,
    ]);
    command::output(&mut vgdb).map(drop)
}

fn total(profile: &Path) -> Result<f64> {
    let text = fs::read_to_string(profile)?;
    let total = text.lines().find_map(|line| line.strip_prefix("totals:"));
    Ok(total.ok_or("the profile has no totals")?.trim().parse()?)
}
