//! `LINKROUTE_PRINT`, by which tools ask an app about itself instead of running it.

use std::io::Write;

use crate::{App, Result, StartError};

pub(super) fn requested() -> Option<String> {
    std::env::var("LINKROUTE_PRINT")
        .ok()
        .filter(|subject| !subject.is_empty())
}

pub(super) fn print(app: App, subject: &str) -> Result<()> {
    let text = match subject {
        "routes" => app.finish()?.table.to_string(),
        _ => {
            return Err(StartError::new(format!(
                "`LINKROUTE_PRINT` is {subject:?}, which this app cannot print"
            ))
            .into());
        }
    };
    Ok(writeln!(std::io::stdout(), "{text}")?)
}
