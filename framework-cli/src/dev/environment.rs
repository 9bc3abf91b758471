//! The `[env]` table of cargo's configuration, which `cargo run` gives to a program.
//!
//! Stable cargo cannot print its configuration, and `cargo-config2` does not follow `include`.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

/// Cargo refuses a cycle of includes, but one may be written just after a build.
const MAX_DEPTH: usize = 32;

#[derive(Deserialize)]
struct Config {
    #[serde(default)]
    include: Vec<Include>,
    #[serde(default)]
    env: BTreeMap<String, Entry>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Include {
    Path(PathBuf),
    Table { path: PathBuf },
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Entry {
    Value(String),
    Table {
        value: Option<String>,
        force: Option<bool>,
        relative: Option<bool>,
    },
}

#[derive(Default)]
struct Variable {
    value: String,
    /// What a relative value starts from: the folder above that of the file which set it.
    base: PathBuf,
    force: bool,
    relative: bool,
}

#[derive(Default)]
pub struct Environment {
    variables: BTreeMap<String, Variable>,
    /// The files that were read, or would have been if they existed.
    pub files: Vec<PathBuf>,
}

impl Environment {
    /// Reads the files that cargo reads when it is run in `folder`. The nearest one wins.
    pub fn read(&mut self, folder: &Path) -> Result<()> {
        *self = Self::default();
        let mut folders: Vec<_> = folder.ancestors().map(|it| it.join(".cargo")).collect();
        let home = std::env::var_os("CARGO_HOME").filter(|home| !home.is_empty());
        let home = home.map(|home| folder.join(home));
        let home = home.or_else(|| Some(std::env::home_dir()?.join(".cargo")));
        folders.extend(home.filter(|home| !folders.contains(home)));
        for folder in folders.iter().rev() {
            let legacy = Some(folder.join("config")).filter(|file| file.is_file());
            self.merge(&legacy.unwrap_or_else(|| folder.join("config.toml")), 0)?;
        }
        Ok(())
    }

    /// Without `force`, a variable that is already set keeps its value.
    pub fn variables(&self) -> impl Iterator<Item = (&str, OsString)> {
        let all = self.variables.iter();
        all.filter(|(name, variable)| variable.force || std::env::var_os(name).is_none())
            .map(|(name, variable)| {
                let value = if variable.relative {
                    variable.base.join(&variable.value).into()
                } else {
                    variable.value.clone().into()
                };
                (name.as_str(), value)
            })
    }

    fn merge(&mut self, file: &Path, depth: usize) -> Result<()> {
        ensure!(depth < MAX_DEPTH, "{} includes itself", file.display());
        self.files.push(file.to_owned());
        // Cargo reports a missing include, unless it is optional.
        if !file.is_file() {
            return Ok(());
        }
        let read = || anyhow::Ok(toml::from_str(&std::fs::read_to_string(file)?)?);
        let config: Config = read().with_context(|| format!("cannot read {}", file.display()))?;
        let folder = file.parent().unwrap_or(file);
        for Include::Path(path) | Include::Table { path } in config.include {
            self.merge(&folder.join(path), depth + 1)?;
        }
        for (name, entry) in config.env {
            let (value, force, relative) = match entry {
                Entry::Value(value) => (Some(value), None, None),
                Entry::Table {
                    value,
                    force,
                    relative,
                } => (value, force, relative),
            };
            let variable = self.variables.entry(name).or_default();
            variable.force = force.unwrap_or(variable.force);
            variable.relative = relative.unwrap_or(variable.relative);
            if let Some(value) = value {
                variable.value = value;
                folder
                    .parent()
                    .unwrap_or(folder)
                    .clone_into(&mut variable.base);
            }
        }
        Ok(())
    }
}
