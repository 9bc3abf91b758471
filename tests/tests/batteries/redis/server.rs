//! A real Redis of the test's own.

#![allow(dead_code, reason = "each test crate uses a part")]

use std::process::Stdio;
use std::time::{Duration, Instant};

use tempfile::TempDir;
use tokio::process::{Child, Command};

pub struct Redis {
    process: Child,
    pub port: String,
    folder: TempDir,
    is_sentinel: bool,
}

impl Redis {
    pub async fn start() -> Self {
        Self::with_config("").await
    }

    /// It is a Sentinel if `config` has it monitor something.
    pub async fn with_config(config: &str) -> Self {
        let (port, is_sentinel) = (free_port(), config.contains("sentinel monitor"));
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("redis.conf"), config).unwrap();
        let redis = Self {
            process: spawn(&port, &folder, is_sentinel),
            port,
            folder,
            is_sentinel,
        };
        redis.ready().await;
        redis
    }

    pub fn url(&self) -> String {
        format!("redis://127.0.0.1:{}", self.port)
    }

    pub async fn command(&self, words: &[&str]) -> String {
        let mut cli = Command::new("redis-cli");
        let output = cli.args(["-p", &self.port]).args(words).output().await;
        let text = String::from_utf8(output.unwrap().stdout).unwrap();
        text.trim().to_owned()
    }

    /// Saves and exits, so that connections are refused.
    pub async fn stop(&mut self) {
        self.command(&["shutdown", "save"]).await;
        self.process.wait().await.unwrap();
    }

    /// Replaces the configuration that the next start reads.
    pub fn configure(&self, config: &str) {
        std::fs::write(self.folder.path().join("redis.conf"), config).unwrap();
    }

    /// Ends it as a crash would.
    pub async fn kill(&mut self) {
        self.process.kill().await.unwrap();
    }

    /// Returns when a replica has all that was written so far.
    pub async fn replicated(&self) {
        let info = async || self.command(&["info", "replication"]).await;
        let number_after = |text: &str, name| {
            let mut rest = text.split_once(name)?.1.split([',', '\r', '\n']);
            rest.next()?.parse::<u64>().ok()
        };
        let written = number_after(&info().await, "master_repl_offset:");
        let replica = "state=online,offset=";
        eventually(async || number_after(&info().await, replica) >= written).await;
    }

    pub async fn restart(&mut self) {
        self.process = spawn(&self.port, &self.folder, self.is_sentinel);
        self.ready().await;
    }

    /// `STOP` leaves connections open and unanswered, as a broken network does, until `CONT`.
    pub async fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.process.id().unwrap());
        let status = Command::new("sh").args(["-c", &kill]).status().await;
        assert!(status.unwrap().success());
    }

    async fn ready(&self) {
        let is_answer = |text: String| text == "PONG" || text.starts_with("NOAUTH");
        eventually(async || is_answer(self.command(&["ping"]).await)).await;
    }
}

/// For a URL: `127.0.0.1:1,127.0.0.1:2`.
pub fn addresses(servers: &[Redis]) -> String {
    let addresses = servers
        .iter()
        .map(|server| format!("127.0.0.1:{}", server.port));
    addresses.collect::<Vec<_>>().join(",")
}

pub fn free_port() -> String {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().port().to_string()
}

fn spawn(port: &str, folder: &TempDir, is_sentinel: bool) -> Child {
    Command::new("redis-server")
        .args(["redis.conf", "--bind", "127.0.0.1", "--port", port])
        .args(if is_sentinel {
            &["--sentinel"][..]
        } else {
            &["--save", ""]
        })
        .current_dir(folder)
        .stdout(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .expect("redis-server is installed")
}

pub async fn eventually(condition: impl AsyncFn() -> bool) {
    let start = Instant::now();
    while !condition().await {
        assert!(
            start.elapsed() < Duration::from_mins(1),
            "it never happened"
        );
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}
