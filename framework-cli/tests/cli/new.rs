use std::fs;
use std::path::Path;

use crate::{linkroute, write};

#[track_caller]
fn refusal(folder: &Path, arguments: &[&str]) -> String {
    let output = linkroute(folder, arguments).output().unwrap();
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn the_manifest_names_the_app_and_the_framework() {
    let folder = tempfile::tempdir().unwrap();
    write(
        folder.path(),
        "a checkout/framework/Cargo.toml",
        "[package]\r\nname = \"linkroute\"\r\n",
    );
    let cases: [(&[&str], &str); 3] = [
        (
            &[],
            concat!("version = \"", env!("CARGO_PKG_VERSION"), "\""),
        ),
        (
            &[
                "--template",
                "site",
                "--framework-git",
                "https://git.test/a\"b",
            ],
            r#"git = "https://git.test/a\"b""#,
        ),
        (
            &["--template", "react", "--framework-path", "a checkout"],
            "framework\", features",
        ),
    ];
    for (index, (options, source)) in cases.into_iter().enumerate() {
        let path = format!("apps/shop-{index}");
        assert!(
            linkroute(folder.path(), &["new", &path])
                .args(options)
                .output()
                .unwrap()
                .status
                .success()
        );
        let manifest = fs::read_to_string(folder.path().join(path).join("Cargo.toml")).unwrap();
        assert!(
            manifest.contains(&format!("name = \"shop-{index}\"")) && manifest.contains(source),
            "{manifest}"
        );
    }
}

#[test]
fn nothing_is_written_if_a_file_is_in_the_way() {
    for obstacle in ["README.md", "src"] {
        let folder = tempfile::tempdir().unwrap();
        let app = folder.path().join("app");
        write(&app, obstacle, "mine");
        assert_eq!(refusal(&app, &["new", "."]).matches(obstacle).count(), 1);
        assert_eq!(fs::read_to_string(app.join(obstacle)).unwrap(), "mine");
        assert_eq!(fs::read_dir(app).unwrap().count(), 1);
    }
}

#[test]
fn bad_arguments_are_explained() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["my app", "1st", "a\"b", "tokio", "linkroute-macros"] {
        assert!(refusal(folder.path(), &["new", name]).contains("cannot name an app"));
    }
    assert!(
        refusal(folder.path(), &["new", "app", "--framework-path", "."]).contains("not a checkout")
    );
    assert!(refusal(folder.path(), &["dev"]).contains("linkroute new"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_source_that_cargo_could_not_use_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    write(
        folder.path(),
        "other/Cargo.toml",
        "[package]\nname = \"linkroute-cli\"",
    );
    for (option, value, problem) in [
        ("--framework-path", "other", "not a checkout"),
        ("--framework-git", "/srv/linkroute", "file://"),
        ("--framework-git", "git@git.test:me/linkroute", "ssh://"),
    ] {
        assert!(refusal(folder.path(), &["new", "app", option, value]).contains(problem));
    }
    assert!(!folder.path().join("app").exists());
}

#[test]
fn the_next_steps_can_be_pasted_into_a_shell() {
    let folder = tempfile::tempdir().unwrap();
    for (path, step) in [
        ("apps/shop", "cd apps/shop\n"),
        ("my apps/shop", "cd \"my apps/shop\"\n"),
    ] {
        let output = linkroute(folder.path(), &["new", path]).output().unwrap();
        assert!(String::from_utf8(output.stdout).unwrap().contains(step));
    }
}
