//! The real program, with real servers and a real browser.
#![cfg(unix)]

mod browser;
mod instances;
#[path = "../../../../tests/support/postgres.rs"]
#[allow(dead_code, reason = "other tests use the rest")]
mod postgres;
#[path = "../../../../tests/tests/batteries/redis/server.rs"]
mod redis;

use std::path::Path;
use std::process::Stdio;

use linkroute::test::TestClient;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

struct Instance {
    client: TestClient,
    _process: Child,
}

async fn start(folder: &Path, settings: &[(&str, &str)]) -> Instance {
    let mut process = Command::new(env!("CARGO_BIN_EXE_helpdesk"))
        .env_clear()
        .env("DATA_FOLDER", folder)
        .envs([("HOST", "127.0.0.1"), ("PORT", "0")])
        .envs(settings.iter().copied())
        .stderr(Stdio::piped())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    let mut log = BufReader::new(process.stderr.take().unwrap()).lines();
    let client = loop {
        let line = log.next_line().await.unwrap().expect("the app starts");
        match line.strip_prefix("listening on ") {
            Some(url) => break TestClient::connect(url),
            None => eprintln!("{line}"),
        }
    };
    tokio::spawn(async move {
        while let Ok(Some(line)) = log.next_line().await {
            eprintln!("{line}");
        }
    });
    Instance {
        client,
        _process: process,
    }
}
