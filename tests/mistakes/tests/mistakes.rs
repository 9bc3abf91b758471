//! Each file in `cases/` makes one mistake, and its `.stderr` is what the user then reads.
//! `TRYBUILD=overwrite` writes those again.

use std::fs;

#[test]
#[rustversion::attr(
    not(stable(1.95)),
    ignore = "the expected messages are laid out by Rust 1.95"
)]
fn each_mistake_gives_its_message() {
    trybuild::TestCases::new().compile_fail("tests/cases/*.rs");
}

#[test]
fn one_mistake_is_one_error_in_the_users_own_file() {
    let mut cases = 0;
    for entry in fs::read_dir("tests/cases").unwrap() {
        let path = entry.unwrap().path();
        if path
            .extension()
            .is_some_and(|extension| extension == "stderr")
        {
            let output = fs::read_to_string(&path).unwrap();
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
            cases += 1;
        }
    }
    assert!(cases >= 50, "found only {cases} cases");
}
