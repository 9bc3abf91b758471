//! The npm package oidc-provider, started by `tests/oidc/provider.ts`.

use std::process::Stdio;
use std::time::Duration;

use linkroute::auth::Oidc;
use linkroute::prelude::*;
use serde_json::Value;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

use super::client;
use super::mock::skip;

/// Returns the process and its issuer URL. A browser may come back from it to `return_urls`.
pub async fn start(return_urls: &[String]) -> (Child, String) {
    let mut node = Command::new("node")
        .args(["--import", "tsx", "provider.ts"])
        .args(return_urls)
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/oidc"))
        .stdout(Stdio::piped())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(node.stdout.as_mut().unwrap()).lines();
    let issuer = lines.next_line().await.unwrap();
    (node, issuer.expect("the provider's URL"))
}

#[tokio::test]
#[ignore = "needs Node, and `npm ci` in tests/oidc"]
async fn tokens_of_a_real_provider_are_accepted_through_a_rotation_and_an_outage() {
    let (mut node, issuer) = start(&[]).await;
    let provider = TestClient::connect(&issuer);
    let token = async |resource: &str, scope: &str| {
        let form = [
            ("grant_type", "client_credentials"),
            ("client_id", "robot"),
            ("client_secret", "for-tests-only"),
            ("resource", resource),
            ("scope", scope),
        ];
        let answer: Value = provider
            .post("/token")
            .form(form)
            .await
            .assert_status(200)
            .json();
        answer["access_token"].as_str().unwrap().to_owned()
    };

    // The provider signs the tokens for each of these with the algorithm in its name.
    let audiences = ["urn:api:RS256", "urn:api:ES256", "urn:api:EdDSA"];
    let oidc = Oidc::new(&issuer, audiences).require_at_jwt(true);
    let api = client(
        oidc.timeout(Duration::from_mins(1))
            .discover()
            .await
            .unwrap(),
    );
    let mut generations = Vec::new();
    for _ in 0..2 {
        for audience in audiences {
            let reader = token(audience, "notes:read").await;
            let algorithm = jsonwebtoken::decode_header(&reader).unwrap().alg;
            assert_eq!(format!("urn:api:{algorithm:?}"), audience);
            api.get("/me").bearer(&reader).await.assert_text("robot");
            api.get("/notes")
                .bearer(&reader)
                .await
                .assert_text("no notes");
            let writer = token(audience, "notes:write").await;
            api.get("/notes").bearer(writer).await.assert_status(403);
        }
        let foreign = api
            .get("/me")
            .bearer(token("urn:bank:RS256", "notes:read").await);
        foreign
            .await
            .assert_status(401)
            .assert_text_matches("*another audience*");
        generations.push(token(audiences[0], "notes:read").await);
        provider.post("/replace-keys").await.assert_status(204);
    }
    api.get("/me")
        .bearer(&generations[0])
        .await
        .assert_status(401);

    let never_fetched = token(audiences[0], "notes:read").await;
    node.kill().await.unwrap();
    skip(Duration::from_hours(1)).await;
    api.get("/me")
        .bearer(&generations[1])
        .await
        .assert_text("robot");
    api.get("/me")
        .bearer(never_fetched)
        .await
        .assert_status(503);
}
