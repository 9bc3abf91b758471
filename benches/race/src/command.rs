//! Running other programs to their end.

use std::process::Command;

use crate::Result;

/// The program's standard output. If it fails, the error holds all that it printed.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command
        .output()
        .map_err(|error| format!("cannot run {command:?}: {error}"))?;
    let stdout = String::from_utf8_lossy(&output.stdout);
    if !output.status.success() {
        let stderr = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{command:?} failed, {}\n{stdout}{stderr}", output.status).into());
    }
    Ok(stdout.into_owned())
}
