//! `frontend/linkroute.ts`, which describes the app to its front end.
//!
//! The app prints the module's first part and its schemas, and openapi-typescript makes the rest.

use std::io::Write;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::Value;

use crate::frontend::Frontend;

/// With these, the app prints its module. It looks for its pages in the source, as it does under
/// Vite, because a bundle may be missing or lack the newest page.
pub const VARIABLES: [(&str, &str); 2] =
    [("LINKROUTE_PRINT", "typescript"), ("LINKROUTE_VITE", "")];

/// Only the library's API, and not its command, can give an uploaded file its type.
const GENERATOR: &str = r#"
import { json } from "node:stream/consumers";
import generate, { astToString, tsNullable } from "openapi-typescript";
import ts from "typescript";

const blob = ts.factory.createTypeReferenceNode("Blob");
const transform = ({ format, type }) => format === "binary" ? (type.includes("null") ? tsNullable([blob]) : blob) : undefined;
const options = { transform, defaultNonNullable: false, emptyObjectsUnknown: true, silent: true };
process.stdout.write(astToString(await generate(await json(process.stdin), options)));
"#;

#[derive(Deserialize)]
pub struct Module {
    source: String,
    document: Value,
}

impl Module {
    /// Finds it in what the app has printed, which may include its log.
    pub fn in_output(output: &[u8]) -> Result<Self> {
        let mut lines = output.rsplit(|&byte| byte == b'\n');
        let module = lines.find_map(|line| serde_json::from_slice(line).ok());
        module.context(
            "the app printed no TypeScript; it must start, and call `.typescript()` and `.run()`",
        )
    }

    pub fn is_written(&self, frontend: &Frontend) -> bool {
        let written = std::fs::read_to_string(frontend.typescript()).unwrap_or_default();
        written.replace("\r\n", "\n").starts_with(&self.source)
    }

    pub fn write(&self, frontend: &Frontend) -> Result<()> {
        let mut node = Command::new("node")
            .current_dir(&frontend.folder)
            .args(["--input-type=module", "--eval", GENERATOR])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .context("cannot run `node`; is it installed?")?;
        if let Some(mut input) = node.stdin.take() {
            // This fails only if Node has stopped, which its status shows.
            let _ = input.write_all(self.document.to_string().as_bytes());
        }
        let types = node.wait_with_output()?;
        ensure!(
            types.status.success(),
            "openapi-typescript failed; is it among the packages of frontend/package.json?"
        );
        let file = frontend.typescript();
        std::fs::write(&file, [self.source.as_bytes(), &types.stdout].concat())
            .with_context(|| format!("cannot write {}", file.display()))?;
        eprintln!("linkroute: wrote {}", file.display());
        Ok(())
    }
}
