//! The `linkroute` command.

mod dev;
mod frontend;
mod guard;
mod new;
mod project;
mod templates;

use std::ffi::OsString;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use clap::Parser;

use crate::project::{Project, Selection};

/// Makes, runs and builds linkroute apps.
#[derive(Parser)]
#[command(name = "linkroute", version)]
enum Action {
    /// Write a small app with a passing test
    New(new::Options),
    /// Serve the app, rebuilding it and reloading the browser on each change
    Dev(dev::Options),
    /// Make the release binary and the front-end bundles
    Build(Selection),
    /// Print the app's route table
    Routes(Selection),
    /// Print the app's `OpenAPI` document
    #[command(about = "Print the app's OpenAPI document")]
    Openapi(Selection),
    #[command(name = guard::SUBCOMMAND, hide = true)]
    Guard {
        program: OsString,
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
}

fn main() -> ExitCode {
    let outcome = match Action::parse() {
        Action::New(options) => new::run(&options),
        Action::Dev(options) => dev::run(options),
        Action::Build(selection) => build(selection),
        Action::Routes(selection) => print(selection, "routes"),
        Action::Openapi(selection) => print(selection, "openapi"),
        Action::Guard { program, arguments } => guard::run(&program, &arguments),
    };
    if let Err(error) = outcome {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn build(selection: Selection) -> Result<()> {
    let project = Project::find(selection)?;
    if let Some(frontend) = &project.frontend {
        if let Some(mut install) = frontend.install() {
            succeed(&mut install)?;
        }
        succeed(&mut frontend.build())?;
    }
    succeed(project.cargo("build").arg("--release"))?;
    eprintln!("Built the release binary `{}`.", project.binary);
    Ok(())
}

fn print(selection: Selection, subject: &str) -> Result<()> {
    let project = Project::find(selection)?;
    succeed(
        project
            .cargo("run")
            .arg("--quiet")
            .env("LINKROUTE_PRINT", subject),
    )
}

fn succeed(command: &mut Command) -> Result<()> {
    let program = command.get_program().display().to_string();
    let status = command
        .status()
        .with_context(|| format!("cannot run `{program}`; is it installed?"))?;
    ensure!(status.success(), "`{program}` failed ({status})");
    Ok(())
}
