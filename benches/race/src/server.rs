//! A server process on a loopback port, which ends when it is dropped.

use std::fs::{self, File};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command};
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::clients::http1::Connection;
use crate::{Result, cargo, machine};

/// Long enough to assemble a large route table under valgrind.
const START_TIMEOUT: Duration = Duration::from_mins(1);

pub fn free_address() -> Result<SocketAddr> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?)
}

fn standard_output() -> PathBuf {
    cargo::target().join("server.out")
}

/// Fails unless the running server's access log soon has a line for each of that many requests.
pub fn wait_for_log(target: &str, requests: u32) -> Result<()> {
    let start = Instant::now();
    loop {
        let log = fs::read_to_string(standard_output())?;
        let lines = log.lines().filter(|line| line.contains(target)).count();
        if lines >= requests as usize {
            return Ok(());
        } else if start.elapsed() > Duration::from_secs(10) {
            return Err(format!("the access log has {lines} lines for {requests} requests").into());
        }
        sleep(Duration::from_millis(10));
    }
}

pub struct Server {
    process: Child,
    address: SocketAddr,
}

impl Server {
    /// Runs the command with a free port in `PORT`, and waits until it listens.
    pub fn start(command: Command) -> Result<Self> {
        Self::start_at(free_address()?, command)
    }

    pub fn start_at(address: SocketAddr, mut command: Command) -> Result<Self> {
        let log = cargo::target().join("server.log");
        let process = command
            // Without it linkroute listens on loopback, like the others.
            .env_remove("HOST")
            .env_remove("RUST_LOG")
            .env("PORT", address.port().to_string())
            .stdout(File::create(standard_output())?)
            .stderr(File::create(&log)?)
            .spawn()
            .map_err(|error| format!("cannot run {command:?}: {error}"))?;
        let mut server = Self { process, address };

        let start = Instant::now();
        while server.process.try_wait()?.is_none() && start.elapsed() < START_TIMEOUT {
            if TcpStream::connect(address).is_ok() {
                return Ok(server);
            }
            sleep(Duration::from_millis(10));
        }
        Err(format!("{command:?} did not listen\n{}", fs::read_to_string(log)?).into())
    }

    pub fn connect(&self) -> Result<Connection> {
        Connection::open(self.address)
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// User and kernel time of all threads. `schedstat` counts nanoseconds; `stat` only ticks.
    pub fn cpu_time(&self) -> Result<Duration> {
        let mut total = Duration::ZERO;
        for thread in fs::read_dir(format!("/proc/{}/task", self.id()))? {
            let counters = fs::read_to_string(thread?.path().join("schedstat"))?;
            let (on_cpu, _) = counters.split_once(' ').ok_or("unreadable schedstat")?;
            total += Duration::from_nanos(on_cpu.parse()?);
        }
        Ok(total)
    }

    /// From `smaps_rollup`, which is exact; the figure in `status` lags.
    pub fn resident_kib(&self) -> Result<u32> {
        machine::proc_kib(&format!("{}/smaps_rollup", self.id()), "Rss")
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // These fail only if the process has already gone.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
