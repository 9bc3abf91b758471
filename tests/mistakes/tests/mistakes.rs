//! Each file in `cases/` makes one mistake, and its `.stderr` is what the user then reads.
//! `TRYBUILD=overwrite` writes those again.

use std::fs;
use std::path::PathBuf;

#[test]
#[rustversion::attr(
    not(stable(1.95)),
    ignore = "the expected messages are laid out by Rust 1.95"
)]
fn each_mistake_gives_its_message() {
    trybuild::TestCases::new().compile_fail("tests/cases/*.rs");
}

fn outputs() -> impl Iterator<Item = (PathBuf, String)> {
    let paths = fs::read_dir("tests/cases")
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| {
        path.extension()
            .is_some_and(|extension| extension == "stderr")
    });
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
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

#[test]
fn the_manual_quotes_every_message() {
    let manual = fs::read_to_string("../../docs/mistakes.md").unwrap();
    // These repeat another case's message with other names in it.
    let repeats = [
        "duplicate_route_in_a_group",
        "group_bad_prefix",
        "url_missing_group_parameter",
    ];
    for (path, output) in outputs().filter(|(path, _)| {
        !repeats
            .iter()
            .any(|name| path.file_stem().unwrap() == *name)
    }) {
        let (_, message) = output.lines().next().unwrap().split_once(": ").unwrap();
        let message = message.trim_start_matches("evaluation panicked: ");
        assert!(manual.contains(message), "{}: {message}", path.display());
    }
}
