//! A generated cargo project below `target/generated`.

use std::fs;
use std::path::PathBuf;

use crate::{Result, cargo};

pub const TOKIO: &str = r#"tokio = { version = "1", features = ["macros", "rt-multi-thread"] }"#;

pub struct Project {
    pub directory: PathBuf,
}

impl Project {
    pub fn new(name: &str) -> Self {
        Self {
            directory: cargo::target().join("generated").join(name),
        }
    }

    /// Leaves an unchanged file alone, so that cargo does not rebuild it.
    pub fn write(&self, file: &str, text: &str) -> Result<()> {
        let path = self.directory.join(file);
        if fs::read_to_string(&path).is_ok_and(|old| old == text) {
            return Ok(());
        }
        fs::create_dir_all(path.parent().unwrap_or(&self.directory))?;
        Ok(fs::write(path, text)?)
    }

    /// Writes the root manifest, and holds the project to the versions that the race has locked.
    pub fn write_root(&self, manifest: &str) -> Result<()> {
        self.write("Cargo.toml", &format!("[workspace]\n\n{manifest}"))?;
        self.write(
            "Cargo.lock",
            &fs::read_to_string(cargo::workspace().join("Cargo.lock"))?,
        )
    }
}

pub fn manifest(name: &str, dependencies: &[&str]) -> String {
    format!(
        "[package]\nname = \"{name}\"\nedition = \"2024\"\n\n[dependencies]\n{}\n",
        dependencies.join("\n")
    )
}

/// The dependency on the framework in this repository.
pub fn linkroute() -> String {
    let path = cargo::workspace().with_file_name("framework");
    format!("linkroute = {{ path = '{}' }}", path.display())
}
