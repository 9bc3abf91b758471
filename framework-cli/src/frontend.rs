//! An app's Vite project.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

/// In development, Vite's URLs lie below this, apart from the app's.
pub const BASE: &str = "/_vite/";

#[derive(Clone)]
pub struct Frontend {
    pub folder: PathBuf,
}

impl Frontend {
    pub fn find(root: &Path) -> Option<Self> {
        let folder = root.join("frontend");
        let configs =
            ["ts", "mts", "js", "mjs"].map(|kind| folder.join(format!("vite.config.{kind}")));
        configs
            .iter()
            .any(|config| config.is_file())
            .then_some(Self { folder })
    }

    /// The command that installs the packages, unless they are there.
    pub fn install(&self) -> Option<Command> {
        self.vite()
            .is_none()
            .then(|| self.npm(&["install", "--include=dev"]))
    }

    /// The module that describes the app. `dev` and `build` keep it up to date once it exists.
    pub fn typescript(&self) -> PathBuf {
        self.folder.join("linkroute.ts")
    }

    pub fn build(&self) -> Command {
        self.npm(&["run", "build"])
    }

    /// Vite's development server, on loopback whatever its configuration says.
    pub fn serve(&self, port: u16) -> Result<Command> {
        let vite = self
            .vite()
            .context("`vite` is not among the packages of frontend/package.json")?;
        let mut command = Command::new("node");
        command.current_dir(&self.folder).arg(vite);
        command.args([
            "--host",
            "127.0.0.1",
            "--port",
            &port.to_string(),
            "--strictPort",
        ]);
        command.args([
            "--base",
            BASE,
            "--logLevel",
            "warn",
            "--clearScreen",
            "false",
        ]);
        Ok(command)
    }

    fn vite(&self) -> Option<PathBuf> {
        let mut scripts = self
            .folder
            .ancestors()
            .map(|folder| folder.join("node_modules/vite/bin/vite.js"));
        scripts.find(|script| script.is_file())
    }

    fn npm(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        command.current_dir(&self.folder).args(arguments);
        command
    }
}
