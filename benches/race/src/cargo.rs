//! Calls to cargo, and where it puts things.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::{Result, command, machine};

pub fn workspace() -> &'static Path {
    let race = Path::new(env!("CARGO_MANIFEST_DIR"));
    race.parent()
        .expect("the driver is a directory of the workspace")
}

pub fn target() -> PathBuf {
    workspace().join("target")
}

pub fn release_binary(package: &str) -> PathBuf {
    target().join("release").join(package)
}

pub fn build_release(directory: &Path, package: &str) -> Result<()> {
    eprintln!("building {package}");
    let mut build = cargo(directory);
    build
        .args(["build", "--release", "--package", package, "--target-dir"])
        .arg(target());
    command::output(&mut build).map(drop)
}

/// The seconds that a build took.
#[derive(Clone, Copy)]
pub struct Timing {
    pub wall: f64,
    pub cpu: f64,
}

/// Times a debug build into the project's own `target`.
///
/// Cargo builds a path dependency, as linkroute is here, incrementally, and one from a registry or
/// a git URL never. Without `is_incremental`, the two are built alike.
pub fn time_debug_build(directory: &Path, is_incremental: bool) -> Result<Timing> {
    let mut build = cargo(directory);
    build.args(["build", "--offline", "--target-dir", "target"]);
    // Cargo's defaults, whatever the user has configured.
    build.envs([
        ("RUSTC_WRAPPER", ""),
        ("CARGO_INCREMENTAL", if is_incremental { "1" } else { "0" }),
        ("CARGO_PROFILE_DEV_DEBUG", "true"),
    ]);
    let (start, cpu_before) = (Instant::now(), machine::cpu_seconds_of_children()?);
    command::output(&mut build)?;
    Ok(Timing {
        wall: start.elapsed().as_secs_f64(),
        cpu: machine::cpu_seconds_of_children()? - cpu_before,
    })
}

/// The name and version of each crate in a package's build. Downloads those that are missing.
pub fn crates(directory: &Path, package: &str) -> Result<BTreeSet<(String, String)>> {
    let mut tree = cargo(directory);
    tree.args([
        "tree",
        "--edges",
        "no-dev",
        "--prefix",
        "none",
        "--package",
        package,
    ]);
    let listing = command::output(&mut tree)?;
    let crates = listing.lines().filter_map(|line| {
        let mut words = line.split(' ');
        Some((
            words.next()?.into(),
            words.next()?.strip_prefix('v')?.into(),
        ))
    });
    Ok(crates.collect())
}

fn cargo(directory: &Path) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(directory);
    cargo
}
