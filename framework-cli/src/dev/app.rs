//! Building and running the app.

use std::collections::VecDeque;
use std::io::{IsTerminal, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use anstream::adapter::strip_str;
use anyhow::{Context, Result};
use serde_json::Value;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::process::ChildStderr;
use tokio::task::JoinHandle;

use super::environment::Environment;
use super::port::Port;
use super::{Failure, Phase, listens};
use crate::frontend::{BASE, Frontend};
use crate::guard::Guarded;
use crate::project::Project;
use crate::typescript::{self, Module};

/// How much of a process's last output the browser shows.
const KEPT_LINES: usize = 60;

pub struct Runner<'a> {
    project: &'a Project,
    vite_port: Option<u16>,
    public: SocketAddr,
    executable: Option<PathBuf>,
    environment: Environment,
    /// The files that the compiler last found errors in.
    faulty: Vec<PathBuf>,
    /// Cargo or the app, with the tail of its standard error.
    running: Option<(Guarded, JoinHandle<String>)>,
}

impl<'a> Runner<'a> {
    pub fn new(project: &'a Project, vite_port: Option<u16>, public: SocketAddr) -> Self {
        Self {
            project,
            vite_port,
            public,
            executable: None,
            environment: Environment::default(),
            faulty: Vec::new(),
            running: None,
        }
    }

    pub async fn restart(&mut self) -> Result<Phase> {
        self.stop().await;
        if let Err(error) = self.environment.read(&self.project.root) {
            let output = format!("error: {error:#}\n");
            show(&output);
            return Ok(failed("The app does not compile", &output));
        }
        let executable = match self.compile().await? {
            Ok(executable) => self.executable.insert(executable).clone(),
            Err(output) => return Ok(failed("The app does not compile", &output)),
        };
        if let Some(frontend) = &self.project.frontend
            && frontend.typescript().is_file()
            && let Err(error) = self.write_types(&executable, frontend).await
        {
            let output = format!("{}error: {error:#}\n", self.stop().await);
            show(&format!("error: {error:#}\n"));
            return Ok(failed("The app did not start", &output));
        }
        let reserved = Port::reserve()?;
        let port = reserved.number;
        let mut app = self.command(&executable);
        app.env("HOST", "127.0.0.1").env("PORT", port.to_string());
        app.envs(
            self.vite_port
                .map(|port| ("LINKROUTE_VITE", format!("http://127.0.0.1:{port}{BASE}"))),
        );
        // The app announces its own port, where pages would not reload.
        let rename = (format!("127.0.0.1:{port}"), self.public.to_string());
        let app = self.start(&app, Stdio::inherit(), Some(rename))?;
        Ok(if listens(app, port).await {
            Phase::Serving { port }
        } else {
            failed("The app did not start", &self.stop().await)
        })
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// Completes if the app exits by itself.
    pub async fn stopped(&mut self) -> Phase {
        let Some((app, tail)) = &mut self.running else {
            return std::future::pending().await;
        };
        let _status = app.exited().await;
        let output = last_words(tail).await;
        self.running = None;
        failed("The app has stopped", &output)
    }

    /// Returns the last of what the process wrote to standard error.
    pub async fn stop(&mut self) -> String {
        let Some((process, mut tail)) = self.running.take() else {
            return String::new();
        };
        process.stop().await;
        last_words(&mut tail).await
    }

    /// The files that went into the last build, from cargo's list for `make`. It has those of path
    /// dependencies and of `include_str!` too. A failed build writes none, but its errors name files.
    /// Cargo's configuration files are added.
    pub fn sources(&self) -> Vec<PathBuf> {
        let list = self
            .executable
            .as_ref()
            .and_then(|path| std::fs::read_to_string(path.with_extension("d")).ok());
        let list = list.unwrap_or_default().replace("\\ ", "\0");
        let files = list.lines().next().unwrap_or("").split_whitespace().skip(1);
        files
            .map(|file| PathBuf::from(file.replace('\0', " ")))
            .chain(self.faulty.iter().cloned())
            .chain(self.environment.files.iter().cloned())
            .collect()
    }

    fn command(&self, executable: &Path) -> Command {
        let mut app = Command::new(executable);
        app.current_dir(&self.project.root)
            .envs(self.environment.variables());
        app
    }

    /// On an error, the process is left for [`stop`](Self::stop), which returns what it has said.
    async fn write_types(&mut self, executable: &Path, frontend: &Frontend) -> Result<()> {
        let mut app = self.command(executable);
        let app = self.start(app.envs(typescript::VARIABLES), Stdio::piped(), None)?;
        let (mut output, stdout) = (Vec::new(), app.guard.stdout.take());
        stdout
            .context("the app has no output")?
            .read_to_end(&mut output)
            .await?;
        let (module, frontend) = (Module::in_output(&output)?, frontend.clone());
        self.stop().await;
        if module.is_written(&frontend) {
            return Ok(());
        }
        tokio::task::spawn_blocking(move || module.write(&frontend)).await?
    }

    /// The binary, or the compiler's errors.
    async fn compile(&mut self) -> Result<Result<PathBuf, String>> {
        let workspace = &self.project.workspace;
        let colour = std::io::stderr().is_terminal();
        let mut cargo = self.project.cargo("build");
        // With this, `embed!` leaves its files on disk, so that an edit needs no rebuild.
        cargo.env("LINKROUTE_DEV", "1");
        cargo.arg("--message-format=json-diagnostic-rendered-ansi");
        cargo.args(colour.then_some("--color=always"));
        let cargo = self.start(&cargo, Stdio::piped(), None)?;
        let mut lines =
            BufReader::new(cargo.guard.stdout.take().context("cargo has no output")?).split(b'\n');
        let (mut executable, mut errors, mut faulty) = (None, String::new(), Vec::new());
        while let Some(line) = lines.next_segment().await? {
            let message: Value = serde_json::from_slice(&line).unwrap_or_default();
            if let Some(text) = message["message"]["rendered"].as_str() {
                show(&if colour {
                    text.to_owned()
                } else {
                    strip_str(text).to_string()
                });
                if message["message"]["level"] == "error" {
                    errors += text;
                    let spans = message["message"]["spans"].as_array().into_iter().flatten();
                    faulty.extend(
                        spans.filter_map(|span| Some(workspace.join(span["file_name"].as_str()?))),
                    );
                }
            }
            executable = message["executable"]
                .as_str()
                .map(PathBuf::from)
                .or(executable);
        }
        let succeeded = cargo.exited().await?.success();
        let log = self.stop().await;
        self.faulty = faulty;
        Ok(executable
            .filter(|_| succeeded)
            .ok_or(if errors.is_empty() { log } else { errors }))
    }

    fn start(
        &mut self,
        command: &Command,
        stdout: Stdio,
        rename: Option<(String, String)>,
    ) -> Result<&mut Guarded> {
        let mut process = Guarded::spawn(command, stdout, Stdio::piped())?;
        let stderr = process
            .guard
            .stderr
            .take()
            .context("the process has no output")?;
        Ok(&mut self
            .running
            .insert((process, tokio::spawn(relay(stderr, rename))))
            .0)
    }
}

fn failed(title: &'static str, output: &str) -> Phase {
    let output = strip_str(output).to_string();
    Phase::Failed(Arc::new(Failure { title, output }))
}

/// A daemon that the process started, such as a compiler cache, may hold the pipe open for ever.
async fn last_words(tail: &mut JoinHandle<String>) -> String {
    let words = tokio::time::timeout(std::time::Duration::from_secs(1), tail).await;
    words.ok().and_then(Result::ok).unwrap_or_default()
}

async fn relay(stderr: ChildStderr, rename: Option<(String, String)>) -> String {
    let (mut lines, mut tail) = (BufReader::new(stderr).split(b'\n'), VecDeque::new());
    while let Ok(Some(line)) = lines.next_segment().await {
        let mut line = String::from_utf8_lossy(&line).into_owned() + "\n";
        if let Some((private, public)) = &rename {
            line = line.replace(private, public);
        }
        show(&line);
        if tail.len() == KEPT_LINES {
            tail.pop_front();
        }
        tail.push_back(line);
    }
    tail.into_iter().collect()
}

fn show(text: &str) {
    let _terminal_gone = std::io::stderr().write_all(text.as_bytes());
}
