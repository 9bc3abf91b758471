//! The `linkroute` command.

mod dev;
mod frontend;
mod guard;
mod new;
mod project;
mod templates;
mod typescript;

use std::ffi::OsString;
use std::process::{Command, ExitCode, Stdio};

use anyhow::{Context, Result, ensure};
use clap::Parser;

use crate::frontend::Frontend;
use crate::project::{Project, Selection};
use crate::typescript::Module;

/// Makes, runs and builds linkroute apps.
#[derive(Parser)]
#[command(name = "linkroute", version)]
enum Action {
    /// Write a small app with a passing test
    New(new::Options),
    /// Serve the app, rebuilding it and reloading the browser on each change
    Dev(dev::Options),
    /// Make the release binary and the front-end bundles
    Build {
        /// Leave frontend/linkroute.ts as it is, where the app cannot start
        #[arg(long)]
        skip_types: bool,
        #[command(flatten)]
        selection: Selection,
    },
    /// Write frontend/linkroute.ts, with the app's props and routes
    Types(Selection),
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
        Action::Build {
            skip_types,
            selection,
        } => build(selection, skip_types),
        Action::Types(selection) => types(selection),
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

fn build(selection: Selection, skip_types: bool) -> Result<()> {
    let project = Project::find(selection)?;
    if let Some(frontend) = &project.frontend {
        install(frontend)?;
        if !skip_types && frontend.typescript().is_file() {
            write_types(project.cargo("run").arg("--release"), frontend)
                .context("cannot update the TypeScript, which `--skip-types` leaves as it is")?;
        }
        succeed(&mut frontend.build())?;
    }
    succeed(project.cargo("build").arg("--release"))?;
    eprintln!("Built the release binary `{}`.", project.binary);
    Ok(())
}

fn types(selection: Selection) -> Result<()> {
    let project = Project::find(selection)?;
    let frontend = project.frontend.as_ref();
    let frontend = frontend.context("this app has no frontend/vite.config.ts")?;
    install(frontend)?;
    write_types(&mut project.cargo("run"), frontend)
}

fn install(frontend: &Frontend) -> Result<()> {
    frontend.install().as_mut().map_or(Ok(()), succeed)
}

fn write_types(cargo_run: &mut Command, frontend: &Frontend) -> Result<()> {
    // With this, `embed!` needs no bundle, which cannot be built before the types are.
    cargo_run.env("LINKROUTE_DEV", "1");
    let app = cargo_run
        .envs(typescript::VARIABLES)
        .stderr(Stdio::inherit());
    Module::in_output(&app.output()?.stdout)?.write(frontend)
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
