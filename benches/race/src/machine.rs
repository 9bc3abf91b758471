//! The hardware that the race runs on, and which core does what.

use std::ffi::OsStr;
use std::fs;
use std::process::Command;
use std::thread;

use crate::options::{Choice, Options};
use crate::{Result, command};

pub struct Machine {
    cores: Vec<u32>,
}

impl Machine {
    pub fn detect() -> Result<Self> {
        let mut cores = Vec::new();
        for range in proc_field("self/status", "Cpus_allowed_list")?.split(',') {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            cores.extend(first.parse::<u32>()?..=last.parse()?);
        }
        if cores.len() < 2 {
            return Err("the race needs two cores: one for the server, one for the load".into());
        }
        Ok(Self { cores })
    }

    /// Every framework sizes its pool by the cores that it may use, so this gives one worker.
    pub fn on_server_core(&self, program: impl AsRef<OsStr>) -> Command {
        pinned(self.cores[0], program)
    }

    pub fn on_load_core(&self, program: impl AsRef<OsStr>) -> Command {
        pinned(self.cores[1], program)
    }

    /// Runs a client of the race's own on a thread that is pinned like the other clients.
    pub fn run_on_load_core<T: Send>(
        &self,
        client: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let pinned_client = || {
            let thread = fs::read_link("/proc/thread-self")?;
            let mut taskset = Command::new("taskset");
            taskset.args(["--pid", "--cpu-list", &self.cores[1].to_string()]);
            command::output(taskset.arg(thread.file_name().ok_or("a thread has an id")?))?;
            client()
        };
        thread::scope(|scope| scope.spawn(pinned_client).join()).or(Err("the client panicked"))?
    }

    pub fn describe(&self, options: &Options) -> Result<String> {
        // Only x86 names its model there.
        let processor =
            proc_field("cpuinfo", "model name").unwrap_or(std::env::consts::ARCH.into());
        let memory = proc_kib("meminfo", "MemTotal")? / 1024;
        let kernel = fs::read_to_string("/proc/sys/kernel/osrelease")?;
        let rustc = command::output(Command::new("rustc").arg("--version"))?;
        let mut versions = Vec::new();
        for contender in &options.contenders {
            versions.push(format!("{} {}", contender.name(), contender.version()?));
        }
        Ok(format!(
            "## Setup\n\n- {processor}, {} cores, {memory} MiB, Linux {}\n- {}\n- {}\n",
            self.cores.len(),
            kernel.trim(),
            rustc.trim(),
            versions.join(", "),
        ))
    }
}

fn pinned(core: u32, program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new("taskset");
    command.args(["--cpu-list", &core.to_string()]).arg(program);
    command
}

/// The user and system time of the programs that have been run to their end.
pub fn cpu_seconds_of_children() -> Result<f64> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    let (_, after_name) = stat.rsplit_once(") ").ok_or("unreadable stat")?;
    // These are `cutime` and `cstime`, in hundredths of a second.
    let ticks = after_name
        .split(' ')
        .skip(13)
        .take(2)
        .map(str::parse::<f64>);
    Ok(ticks.sum::<Result<f64, _>>()? / 100.0)
}

/// A size from a `name: 123 kB` line of a file below `/proc`.
pub fn proc_kib(file: &str, name: &str) -> Result<u32> {
    Ok(proc_field(file, name)?.trim_end_matches(" kB").parse()?)
}

fn proc_field(file: &str, name: &str) -> Result<String> {
    let text = fs::read_to_string(format!("/proc/{file}"))?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    let found = fields.find(|(key, _)| key.trim() == name);
    let (_, value) = found.ok_or_else(|| format!("/proc/{file} has no {name}"))?;
    Ok(value.trim().into())
}
