//! Runs the `linkroute` command as a user would.

#[cfg(unix)]
mod blog;
mod dev;
mod new;

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

fn linkroute(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_linkroute"));
    // Apps that share a target folder would wait for each other, and overwrite each other's binary.
    command
        .current_dir(folder)
        .args(arguments)
        .env_remove("CARGO_TARGET_DIR");
    command
}

fn write(folder: &Path, name: &str, text: &str) {
    let path = folder.join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, text).unwrap();
}

/// A running `linkroute dev`, which is killed outright when this is dropped.
struct Dev {
    process: Child,
    address: String,
}

impl Dev {
    fn start(folder: &Path) -> Self {
        Self::start_with(folder, &[])
    }

    fn start_with(folder: &Path, variables: &[(&str, &str)]) -> Self {
        let mut process = linkroute(folder, &["dev", "--port", "0"])
            .envs(variables.iter().copied())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(process.stderr.take().unwrap())
            .lines()
            .map_while(Result::ok);
        let address =
            lines.find_map(|line| Some(line.split_once("serving on http://")?.1.to_owned()));
        std::thread::spawn(move || lines.for_each(|line| eprintln!("{line}")));
        Self {
            process,
            address: address.expect("dev announces its address"),
        }
    }
}

impl Drop for Dev {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}
