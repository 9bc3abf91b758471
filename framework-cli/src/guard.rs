//! Children that cannot outlive this program, even when it is killed.
//!
//! Each runs below a guard: this program again, reading a pipe whose other end only we hold. The
//! system closes that end however we exit, and the guard then ends the child and its descendants.

use std::ffi::{OsStr, OsString};
use std::io;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

pub const SUBCOMMAND: &str = "__guard";

/// How long a child has to stop by itself.
const GRACE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(20);

/// A running command, which ends when this is dropped.
pub struct Guarded {
    pub guard: tokio::process::Child,
    /// Kept apart, because waiting on the guard would close it.
    lifeline: Option<tokio::process::ChildStdin>,
}

impl Guarded {
    pub fn spawn(command: &Command, stdout: Stdio, stderr: Stdio) -> Result<Self> {
        let mut outer = Command::new(own_program()?);
        outer
            .args([SUBCOMMAND, "--"])
            .arg(command.get_program())
            .args(command.get_args());
        outer.envs(
            command
                .get_envs()
                .filter_map(|(name, value)| Some((name, value?))),
        );
        if let Some(folder) = command.get_current_dir() {
            outer.current_dir(folder);
        }
        outer.stdin(Stdio::piped()).stdout(stdout).stderr(stderr);
        // Otherwise Ctrl-C, or a signal to our group, would end the guard before its work is done.
        system::own_group(&mut outer);
        let mut guard = tokio::process::Command::from(outer).spawn()?;
        Ok(Self {
            lifeline: guard.stdin.take(),
            guard,
        })
    }

    pub async fn exited(&mut self) -> io::Result<ExitStatus> {
        self.guard.wait().await
    }

    pub async fn stop(mut self) {
        drop(self.lifeline.take());
        let _already_gone = self.exited().await;
    }
}

/// On Linux this works even after an upgrade has replaced the file.
fn own_program() -> io::Result<std::path::PathBuf> {
    if cfg!(target_os = "linux") {
        Ok("/proc/self/exe".into())
    } else {
        std::env::current_exe()
    }
}

/// The guard's own `main`.
pub fn run(program: &OsStr, arguments: &[OsString]) -> Result<()> {
    let mut command = Command::new(program);
    system::own_group(command.args(arguments).stdin(Stdio::null()));
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot run `{}`; is it installed?", program.display()))?;
    let (held, lifeline) = mpsc::channel::<()>();
    std::thread::spawn(move || {
        let _closed = io::copy(&mut io::stdin(), &mut io::sink());
        drop(held);
    });
    while is_running(&mut child)
        && lifeline.recv_timeout(POLL) == Err(mpsc::RecvTimeoutError::Timeout)
    {}
    system::ask_to_stop(&child);
    let asked = Instant::now();
    while is_running(&mut child) && asked.elapsed() < GRACE {
        std::thread::sleep(POLL);
    }
    system::kill(&child);
    std::process::exit(child.wait()?.code().unwrap_or(1))
}

fn is_running(child: &mut Child) -> bool {
    matches!(child.try_wait(), Ok(None))
}

#[cfg(unix)]
mod system {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};

    use rustix::process::{Pid, Signal, kill_process_group};

    pub fn own_group(command: &mut Command) {
        command.process_group(0);
    }

    pub fn ask_to_stop(child: &Child) {
        let _already_gone = kill_process_group(Pid::from_child(child), Signal::TERM);
    }

    pub fn kill(child: &Child) {
        let _already_gone = kill_process_group(Pid::from_child(child), Signal::KILL);
    }
}

#[cfg(windows)]
mod system {
    use std::os::windows::process::CommandExt;
    use std::process::{Child, Command};

    const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;

    pub fn own_group(command: &mut Command) {
        command.creation_flags(CREATE_NEW_PROCESS_GROUP);
    }

    /// Windows has no gentler way for a console program.
    pub fn ask_to_stop(child: &Child) {
        kill(child);
    }

    pub fn kill(child: &Child) {
        let id = child.id().to_string();
        let _already_gone = Command::new("taskkill")
            .args(["/T", "/F", "/PID", &id])
            .output();
    }
}
