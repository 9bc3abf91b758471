//! The app that a command works on.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use crate::frontend::Frontend;

#[derive(clap::Args)]
pub struct Selection {
    /// The workspace member to use, instead of the one in this folder
    #[arg(short, long, value_name = "NAME")]
    package: Option<String>,
    /// The binary to use, where the package has several
    #[arg(long, value_name = "NAME")]
    bin: Option<String>,
    /// Cargo features to turn on, separated by commas
    #[arg(short = 'F', long)]
    features: Option<String>,
}

pub struct Project {
    /// The folder of the package's manifest, in which everything runs.
    pub root: PathBuf,
    pub workspace: PathBuf,
    pub target: PathBuf,
    pub binary: String,
    pub frontend: Option<Frontend>,
    features: Option<String>,
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
    workspace_root: PathBuf,
    target_directory: PathBuf,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    manifest_path: PathBuf,
    default_run: Option<String>,
    targets: Vec<Target>,
}

#[derive(Deserialize)]
struct Target {
    name: String,
    kind: Vec<String>,
}

impl Project {
    pub fn find(selection: Selection) -> Result<Self> {
        let output = cargo()
            .args(["metadata", "--no-deps", "--format-version=1"])
            .stderr(Stdio::inherit())
            .output()
            .context("cannot run `cargo`; is Rust installed?")?;
        ensure!(
            output.status.success(),
            "cargo cannot read an app here; `linkroute new NAME` makes one"
        );
        let metadata: Metadata = serde_json::from_slice(&output.stdout)?;
        let package = metadata.package(selection.package.as_deref())?;
        Ok(Self {
            root: package.folder().to_owned(),
            binary: package.binary(selection.bin)?,
            frontend: Frontend::find(package.folder()),
            workspace: metadata.workspace_root,
            target: metadata.target_directory,
            features: selection.features,
        })
    }

    /// A cargo subcommand, aimed at the app's binary.
    pub fn cargo(&self, subcommand: &str) -> Command {
        let mut command = cargo();
        command
            .current_dir(&self.root)
            .args([subcommand, "--bin", &self.binary]);
        command.args(self.features.iter().flat_map(|list| ["--features", list]));
        command
    }
}

fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
}

impl Metadata {
    fn package(&self, name: Option<&str>) -> Result<&Package> {
        let here = std::env::current_dir()?;
        let packages = self.packages.iter();
        let found = match name {
            Some(name) => packages.clone().find(|package| package.name == name),
            None => here
                .ancestors()
                .find_map(|folder| packages.clone().find(|package| package.folder() == folder)),
        };
        found.with_context(|| {
            let names: Vec<&str> = packages.map(|package| package.name.as_str()).collect();
            format!("choose one of these with `--package`: {}", names.join(", "))
        })
    }
}

impl Package {
    fn folder(&self) -> &Path {
        self.manifest_path.parent().unwrap_or(&self.manifest_path)
    }

    fn binary(&self, chosen: Option<String>) -> Result<String> {
        let binaries = self.targets.iter().filter(|target| target.kind == ["bin"]);
        let names: Vec<&str> = binaries.map(|target| target.name.as_str()).collect();
        match (
            chosen.or_else(|| self.default_run.clone()),
            names.as_slice(),
        ) {
            (Some(name), _) if names.contains(&name.as_str()) => Ok(name),
            (None, [only]) => Ok((*only).to_owned()),
            (_, []) => bail!("the package `{}` has no binary", self.name),
            _ => bail!("choose one of these with `--bin`: {}", names.join(", ")),
        }
    }
}
