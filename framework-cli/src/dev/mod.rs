//! `linkroute dev`: holds the port, and passes each request to the newest build of the app.

mod app;
mod browser;
mod environment;
mod hosts;
mod port;
mod proxy;
mod watcher;

use std::net::Ipv4Addr;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;

use self::app::Runner;
use self::hosts::Hosts;
use self::port::Port;
use self::watcher::{Change, Watcher};
use crate::frontend::Frontend;
use crate::guard::Guarded;
use crate::project::{Project, Selection};

#[derive(clap::Args)]
pub struct Options {
    /// The port to serve on, at 127.0.0.1; 0 picks a free one
    #[arg(long, env = "PORT", default_value_t = 3000)]
    port: u16,
    #[command(flatten)]
    hosts: Hosts,
    #[command(flatten)]
    selection: Selection,
}

#[derive(Clone)]
enum Phase {
    Building,
    Serving { port: u16 },
    Failed(Arc<Failure>),
}

struct Failure {
    title: &'static str,
    output: String,
}

#[derive(Clone)]
struct Status {
    phase: Phase,
    /// Changes whenever open pages are out of date.
    generation: u128,
}

pub fn run(options: Options) -> Result<()> {
    let project = Project::find(options.selection)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(async {
        let port = options.port;
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .await
            .with_context(|| {
                format!("cannot listen on port {port}; choose another with `--port`")
            })?;
        let address = listener.local_addr()?;
        let reserved = project
            .frontend
            .as_ref()
            .map(|_| Port::reserve())
            .transpose()?;
        let vite_port = reserved.as_ref().map(|port| port.number);
        let (status, updates) = watch::channel(Status {
            phase: Phase::Building,
            generation: now(),
        });
        tokio::spawn(proxy::serve(listener, options.hosts, updates, vite_port));
        eprintln!("linkroute: serving on http://{address}");

        let (mut vite, mut runner) = (None, Runner::new(&project, vite_port, address));
        let work = async {
            let Some((frontend, port)) = project.frontend.as_ref().zip(vite_port) else {
                return supervise(&project, &mut runner, &status).await;
            };
            let vite = start_vite(frontend, port, &mut vite).await?;
            tokio::select! {
                outcome = supervise(&project, &mut runner, &status) => outcome,
                _ = vite.exited() => bail!("Vite has stopped"),
            }
        };
        let outcome = tokio::select! {
            outcome = work => outcome,
            signal = interrupted() => signal,
        };
        runner.stop().await;
        if let Some(vite) = vite {
            vite.stop().await;
        }
        outcome
    })
}

async fn supervise(
    project: &Project,
    runner: &mut Runner<'_>,
    status: &watch::Sender<Status>,
) -> Result<()> {
    let publish = |phase: Phase| {
        if let Phase::Failed(failure) = &phase {
            eprintln!(
                "linkroute: {}; waiting for a change",
                failure.title.to_lowercase()
            );
        }
        status.send_replace(Status {
            phase,
            generation: now(),
        });
    };
    let mut watcher = Watcher::new(project);
    loop {
        status.send_modify(|status| status.phase = Phase::Building);
        let phase = tokio::select! {
            phase = runner.restart() => phase?,
            // The build may take long, and the app may never listen.
            () = watcher.code_changed() => continue,
        };
        watcher.follow(runner.sources());
        publish(phase);
        loop {
            tokio::select! {
                failure = runner.stopped() => publish(failure),
                change = watcher.changed() => match change {
                    Change::Frontend if runner.is_running() => {}
                    Change::Content if runner.is_running() => status.send_modify(|status| status.generation = now()),
                    // A template or a page can keep the app from starting.
                    _ => break,
                },
            }
        }
        eprintln!("linkroute: rebuilding");
    }
}

/// Whatever is running is in `slot`, so that the caller can wait for it to stop.
async fn start_vite<'a>(
    frontend: &Frontend,
    port: u16,
    slot: &'a mut Option<Guarded>,
) -> Result<&'a mut Guarded> {
    let spawn = |command| Guarded::spawn(&command, Stdio::inherit(), Stdio::inherit());
    if let Some(install) = frontend.install() {
        eprintln!("linkroute: installing the front end's packages");
        ensure!(
            slot.insert(spawn(install)?).exited().await?.success(),
            "`npm install` failed"
        );
    }
    let vite = slot.insert(spawn(frontend.serve(port)?)?);
    ensure!(listens(vite, port).await, "Vite did not start");
    Ok(vite)
}

/// Waits until `process` opens the port, or exits.
async fn listens(process: &mut Guarded, port: u16) -> bool {
    let opened = async {
        while TcpStream::connect((Ipv4Addr::LOCALHOST, port))
            .await
            .is_err()
        {
            tokio::time::sleep(Duration::from_millis(25)).await;
        }
    };
    tokio::select! {
        () = opened => true,
        _ = process.exited() => false,
    }
}

/// A time and not a count, so that pages left open from an earlier run reload too.
fn now() -> u128 {
    std::time::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_nanos()
}

#[cfg(unix)]
async fn interrupted() -> Result<()> {
    use tokio::signal::unix::{SignalKind, signal};

    let mut terminate = signal(SignalKind::terminate())?;
    tokio::select! {
        _ = terminate.recv() => Ok(()),
        interrupt = tokio::signal::ctrl_c() => Ok(interrupt?),
    }
}

#[cfg(not(unix))]
async fn interrupted() -> Result<()> {
    Ok(tokio::signal::ctrl_c().await?)
}
