//! Each file in `cases/` makes one mistake, and its `.stderr` is what the user then reads.
//! `TRYBUILD=overwrite` writes those again.
//!
//! The messages are laid out by Rust 1.95. On another version the cases only have to fail to
//! compile.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

#[test]
fn each_mistake_is_a_compile_error() {
    if let Some(copies) = env::var_os("COPIED_MISTAKES") {
        trybuild::TestCases::new().compile_fail(Path::new(&copies).join("*.rs"));
    } else if rustversion::cfg!(stable(1.95)) {
        trybuild::TestCases::new().compile_fail("tests/cases/*.rs");
    } else {
        assert_none_compiles();
    }
}

/// trybuild accepts any message only while it overwrites the expected ones, and only a variable
/// asks it to. So the test above runs again in a process of its own, on copies of the cases.
fn assert_none_compiles() {
    let copies = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mistakes");
    if copies.exists() {
        fs::remove_dir_all(&copies).unwrap();
    }
    fs::create_dir_all(&copies).unwrap();
    for case in files("tests/cases".as_ref(), "rs") {
        fs::copy(&case, copies.join(case.file_name().unwrap())).unwrap();
    }
    let run = Command::new(env::current_exe().unwrap())
        .arg("each_mistake_is_a_compile_error")
        .env("COPIED_MISTAKES", &copies)
        .env("TRYBUILD", "overwrite")
        .output()
        .unwrap();
    let compiled = files(&copies, "rs").filter(|case| !case.with_extension("stderr").exists());
    let compiled: Vec<_> = compiled.collect();
    assert!(
        run.status.success() && compiled.is_empty(),
        "{}\nthese gave no error: {compiled:#?}",
        String::from_utf8_lossy(&run.stderr)
    );
    assert!(files(&copies, "stderr").count() >= 50);
}

fn files(folder: &Path, extension: &str) -> impl Iterator<Item = PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths.filter(move |path| path.extension().is_some_and(|found| found == extension))
}

fn outputs() -> impl Iterator<Item = (PathBuf, String)> {
    files("tests/cases".as_ref(), "stderr")
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

#[test]
fn one_mistake_is_one_error_in_the_users_own_file() {
    assert!(outputs().count() >= 50);
    for (path, output) in outputs() {
        let headings = output
            .lines()
            .filter(|line| line.starts_with("error") || line.starts_with("warning"));
        assert_eq!(headings.count(), 1, "{}", path.display());
        let location = output
            .lines()
            .find(|line| line.trim_start().starts_with("-->"));
        assert!(
            location.is_some_and(|line| line.contains("tests/cases/")),
            "{}",
            path.display()
        );
    }
}
