use std::path::Path;
use std::process::Command;

use crate::{Dev, write};

#[test]
#[ignore = "needs Node and Chromium"]
fn edits_of_the_blog_reach_the_browser() {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    // The test edits a copy. Its build is kept, beside those of the project templates.
    let apps = Path::new(env!("CARGO_TARGET_TMPDIR")).join("apps");
    write(&apps, ".cargo/config.toml", "build.target-dir = 'target'\n");
    let scratch = tempfile::Builder::new()
        .prefix("blog")
        .tempdir_in(apps)
        .unwrap();
    let (workspace, blog) = (scratch.path(), scratch.path().join("blog"));
    let copied = Command::new("cp")
        .arg("-R")
        .current_dir(repository)
        .args(["examples/blog", "Cargo.lock"])
        .arg(workspace)
        .status();
    assert!(copied.unwrap().success());
    let manifest = std::fs::read_to_string(repository.join("Cargo.toml")).unwrap();
    let members = manifest
        .lines()
        .find(|line| line.starts_with("members"))
        .unwrap();
    let framework = serde_json::to_string(&repository.join("framework")).unwrap();
    write(
        workspace,
        "Cargo.toml",
        &manifest
            .replace(members, "members = ['blog']")
            .replace("\"framework\"", &framework),
    );

    let dev = Dev::start(&blog);
    let mut script = Command::new("node");
    script.current_dir(repository.join("tests/browser"));
    script
        .args([
            "--import",
            "tsx",
            "blog-dev.ts",
            &format!("http://{}", dev.address),
        ])
        .arg(&blog);
    assert!(script.status().unwrap().success());
}
