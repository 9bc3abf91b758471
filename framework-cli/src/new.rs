//! `linkroute new`.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::json;

use crate::templates::Template;

/// Names that cargo refuses for a binary, or that an app's own dependencies have.
const TAKEN: [&str; 14] = [
    "build",
    "deps",
    "examples",
    "incremental",
    "test",
    "std",
    "core",
    "garde",
    "linkroute",
    "linkroute-macros",
    "schemars",
    "serde",
    "serde_json",
    "tokio",
];

#[derive(clap::Args)]
pub struct Options {
    /// The folder to write to, whose last part names the app
    name: PathBuf,
    /// The kind of app
    #[arg(short, long, value_enum, default_value_t)]
    template: Template,
    /// Take linkroute from this checkout of its repository
    #[arg(long, value_name = "DIR", conflicts_with = "framework_git")]
    framework_path: Option<PathBuf>,
    /// Take linkroute from this git repository
    #[arg(long, value_name = "URL")]
    framework_git: Option<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let folder = &options.name;
    let (name, source) = (app_name(folder)?, options.framework_source()?);
    let files = options.template.files();
    let in_the_way: BTreeSet<String> = files
        .iter()
        .filter_map(|(file, _)| obstacle(folder, file))
        .collect();
    ensure!(
        in_the_way.is_empty(),
        "nothing was written, because these exist: {}",
        Vec::from_iter(in_the_way).join(", ")
    );
    for (file, text) in files {
        let text = text
            .replace("__NAME__", &name)
            .replace("__SOURCE__", &source);
        let path = folder.join(file);
        write_new(&path, &text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    let folder = folder.display().to_string();
    let quote = if folder.contains([' ', '\'', '(', '&']) {
        "\""
    } else {
        ""
    };
    println!("Made `{name}`. To run it:\n\n    cd {quote}{folder}{quote}\n    linkroute dev");
    Ok(())
}

impl Options {
    /// The part of the dependency that says where it is from. A JSON string is a TOML string too.
    fn framework_source(&self) -> Result<String> {
        Ok(match (&self.framework_path, &self.framework_git) {
            (Some(checkout), _) => {
                let folder = [checkout.join("framework"), checkout.clone()]
                    .into_iter()
                    .find(|folder| is_framework(folder))
                    .with_context(|| {
                        format!("{} is not a checkout of linkroute", checkout.display())
                    })?;
                format!("path = {}", serde_json::to_string(&folder.canonicalize()?)?)
            }
            (None, Some(url)) => {
                ensure!(
                    url.contains("://"),
                    "cargo needs a whole URL, such as `https://host/path`, `ssh://git@host/path` or `file:///path`, and not {url:?}"
                );
                format!("git = {}", json!(url))
            }
            (None, None) => format!("version = {}", json!(env!("CARGO_PKG_VERSION"))),
        })
    }
}

fn is_framework(folder: &Path) -> bool {
    fs::read_to_string(folder.join("Cargo.toml"))
        .is_ok_and(|manifest| manifest.lines().any(|line| line == r#"name = "linkroute""#))
}

fn app_name(folder: &Path) -> Result<String> {
    let folder = std::path::absolute(folder)?;
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    ensure!(
        name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name
                .chars()
                .all(|next| next.is_ascii_alphanumeric() || matches!(next, '-' | '_')),
        "{name:?} cannot name an app; use letters, digits, `-` and `_`, and start with a letter"
    );
    ensure!(
        !TAKEN.contains(&&*name),
        "{name:?} cannot name an app, because cargo or a dependency uses that name"
    );
    Ok(name.into_owned())
}

/// The file itself, or a file where one of its folders must be.
fn obstacle(folder: &Path, file: &str) -> Option<String> {
    let path = folder.join(file);
    let mut existing = path
        .ancestors()
        .filter(|place| place.symlink_metadata().is_ok());
    let found = existing.find(|&place| place == path || !place.is_dir())?;
    Some(found.display().to_string())
}

fn write_new(path: &Path, text: &str) -> std::io::Result<()> {
    path.parent().map(fs::create_dir_all).transpose()?;
    File::create_new(path)?.write_all(text.as_bytes())
}
