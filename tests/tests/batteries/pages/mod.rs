//! Tests of the pages batteries.
#![cfg(any(feature = "templates", feature = "markdown", feature = "inertia"))]

#[cfg(feature = "templates")]
mod data;
#[cfg(all(feature = "embed", feature = "inertia", feature = "markdown"))]
mod embedded;
#[cfg(feature = "inertia")]
mod inertia;
#[cfg(feature = "markdown")]
mod markdown;
mod names;
#[cfg(feature = "templates")]
mod templates;
#[cfg(feature = "templates")]
mod templates_blocks;
#[cfg(feature = "templates")]
mod templates_links;
#[cfg(all(feature = "markdown", feature = "sessions"))]
mod templates_shared;
#[cfg(all(feature = "fluent", feature = "markdown"))]
mod translations;

use std::path::Path;

use linkroute::App;
use tempfile::TempDir;

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        write(folder.path(), name, text);
    }
    folder
}

fn write(folder: &Path, name: &str, content: impl AsRef<[u8]>) {
    let path = folder.join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, content).unwrap();
}

#[track_caller]
fn assert_refused(app: App, pieces: &[&str]) {
    let error = app.build().unwrap_err().to_string();
    for piece in pieces {
        assert!(error.contains(piece), "{piece:?} is not in: {error}");
    }
}
