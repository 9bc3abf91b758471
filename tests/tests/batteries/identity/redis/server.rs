//! A real Redis of the test's own.

use std::process::Stdio;
use std::time::{Duration, Instant};

use tempfile::TempDir;
use tokio::process::{Child, Command};

pub struct Redis {
    process: Child,
    port: String,
    folder: TempDir,
}

impl Redis {
    pub async fn start() -> Self {
        let port = free_port();
        let folder = tempfile::tempdir().unwrap();
        let redis = Self {
            process: spawn(&port, &folder),
            port,
            folder,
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

    pub async fn restart(&mut self) {
        self.process = spawn(&self.port, &self.folder);
        self.ready().await;
    }

    /// `STOP` leaves connections open and unanswered, as a broken network does, until `CONT`.
    pub async fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.process.id().unwrap());
        let status = Command::new("sh").args(["-c", &kill]).status().await;
        assert!(status.unwrap().success());
    }

    async fn ready(&self) {
        eventually(async || self.command(&["ping"]).await == "PONG").await;
    }
}

pub fn free_port() -> String {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().port().to_string()
}

fn spawn(port: &str, folder: &TempDir) -> Child {
    Command::new("redis-server")
        .args(["--bind", "127.0.0.1", "--port", port, "--save", ""])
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
