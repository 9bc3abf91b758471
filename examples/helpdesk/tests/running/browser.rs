//! The pages in Chromium, with the npm package oidc-provider as the company's provider.

use std::process::Stdio;

use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Command;

fn script(folder: &str, name: &str) -> Command {
    let mut node = Command::new("node");
    node.current_dir(format!(
        "{}/../../tests/{folder}",
        env!("CARGO_MANIFEST_DIR")
    ));
    node.args(["--import", "tsx", name]).kill_on_drop(true);
    node
}

#[tokio::test]
#[ignore = "needs Chromium, Node, and `npm ci` here, in tests/oidc and in tests/browser"]
async fn it_works_in_chromium() {
    let port = crate::redis::free_port();
    let site = format!("http://localhost:{port}");
    let mut provider = script("oidc", "provider.ts")
        .args([format!("{site}/login/company/callback"), format!("{site}/")])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut output = BufReader::new(provider.stdout.as_mut().unwrap()).lines();
    let issuer = output
        .next_line()
        .await
        .unwrap()
        .expect("the provider's URL");

    let folder = tempfile::tempdir().unwrap();
    let settings = [
        ("PORT", port.as_str()),
        ("PUBLIC_URL", &site),
        ("OIDC_ISSUER", &issuer),
        ("OIDC_CLIENT_ID", "web"),
        ("OIDC_CLIENT_SECRET", "for-tests-only"),
    ];
    let _app = crate::start(folder.path(), &settings).await;
    let status = script("browser", "helpdesk.ts").arg(&site).status().await;
    assert!(status.unwrap().success());
}
