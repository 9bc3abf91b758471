//! What an ID token must say, and what the app gets to see of it.

use jsonwebtoken::Algorithm;
use serde_json::{Value, json};

use super::{Sent, app, header, log_in, mock, now, provider, setup};

#[tokio::test]
async fn an_id_token_must_be_for_this_client_and_this_login() {
    let (mock, client) = setup(json!({})).await;
    for (changes, status) in [
        (json!({ "iss": "https://other.example" }), 502),
        (json!({ "aud": "other" }), 502),
        (json!({ "aud": "partner" }), 502),
        (json!({ "aud": ["web", "other"], "azp": "web" }), 502),
        (json!({ "azp": "partner" }), 502),
        (json!({ "nonce": "other" }), 502),
        (json!({ "nonce": null }), 502),
        (json!({ "exp": now() - 120 }), 502),
        (json!({ "exp": null }), 502),
        (json!({ "iat": null }), 502),
        (json!({ "sub": "" }), 502),
        (json!({ "sub": 7 }), 502),
        (json!({ "aud": ["partner", "web"], "azp": "web" }), 303),
        (json!({ "at_hash": "x", "typ": "ID" }), 303),
    ] {
        let client = client.new_user();
        let response = log_in(&client, &mock, &changes).await;
        assert_eq!(response.status(), status, "{changes}");
        assert_eq!(client.get("/me").await.status() == 200, status == 303);
    }
    for algorithm in [Algorithm::ES256, Algorithm::HS256] {
        let sent = Sent::start(&client, "/").await;
        let callback = sent.grant(&mock, &json!({}));
        let claims = json!({ "aud": "web", "iat": now(), "nonce": sent.0["nonce"] });
        let forged = mock.token_with(&header(algorithm, "one"), &claims);
        mock.answers().tokens.1["id_token"] = forged.into();
        client.get(callback).await.assert_status(502);
    }
}

#[tokio::test]
async fn only_a_verified_address_is_among_the_claims() {
    let (mock, client) = setup(json!({ "userinfo_endpoint": "ISSUER/userinfo" })).await;
    let said = |email: &str, flag: Value| json!({ "email": email, "email_verified": flag });
    let bare = |email: &str| json!({ "email": email });
    for (token, mut user_info, verified, unverified) in [
        (said("a", json!(true)), json!({}), Some("a"), None),
        (said("a", json!(false)), json!({}), None, Some("a")),
        (bare("a"), json!({}), None, Some("a")),
        (json!({}), said("b", json!("true")), Some("b"), None),
        (json!({}), said("b", json!("false")), None, Some("b")),
        (bare("a"), said("b", json!(true)), Some("b"), None),
        (
            bare("a"),
            json!({ "email_verified": true }),
            None,
            Some("a"),
        ),
        (
            json!({ "email_verified": true }),
            bare("b"),
            None,
            Some("b"),
        ),
        (
            said("a", json!(false)),
            said("b", json!(true)),
            None,
            Some("a"),
        ),
    ] {
        (user_info["sub"], user_info["iss"]) = ("ada".into(), "https://other.example".into());
        user_info["groups"] = json!(["staff"]);
        mock.answers().user_info = user_info;
        log_in(&client, &mock, &token).await.assert_status(303);
        let seen: Value = client.get("/session/seen").await.json();
        let addresses = (seen["verified"].as_str(), seen["unverified"].as_str());
        assert_eq!(addresses, (verified, unverified), "{token}");
        let claims = &seen["claims"];
        assert_eq!(
            (claims["email"].as_str(), claims.get("sub")),
            (verified, None)
        );
        assert_eq!(
            (&seen["provider"], &claims["groups"][0]),
            (&json!("acme"), &json!("staff"))
        );
        client
            .get("/me")
            .await
            .assert_text(format!("{}#ada", mock.issuer));
    }
}

#[tokio::test]
async fn user_info_about_somebody_else_fails_the_login() {
    let mock = mock(json!({ "userinfo_endpoint": "ISSUER/userinfo" })).await;
    mock.answers().user_info = json!({ "sub": "bob" });
    let client = app([provider("acme", &mock).await]).test();
    log_in(&client, &mock, &json!({})).await.assert_status(502);
    let client = app([provider("acme", &mock).await.without_user_info()]).test();
    log_in(&client, &mock, &json!({})).await.assert_status(303);
}
