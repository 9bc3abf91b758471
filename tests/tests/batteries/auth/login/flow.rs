//! The way to the provider and back, and logging out.

use linkroute::prelude::*;
use serde_json::json;

use super::{Sent, app, log_in, mock, provider, setup};
use crate::support::cookie_of;

#[tokio::test]
async fn a_login_renews_the_session_and_returns_to_the_page() {
    let (mock, client) = setup(json!({})).await;
    let before = cookie_of(&client.put("/session/cart").json("tea").await);
    let sent = Sent::start(&client, "/orders?page=2").await;
    for (name, value) in [
        ("realm", "shop"),
        ("response_type", "code"),
        ("client_id", "web"),
        ("scope", "openid email profile"),
        ("code_challenge_method", "S256"),
        ("redirect_uri", "http://app.example/login/acme/callback"),
    ] {
        assert_eq!(sent.0[name], value);
    }
    let callback = sent.grant(&mock, &json!({}));
    let response = client.get(&callback).await;
    response.assert_header("location", "/orders?page=2");
    let id = format!("{}#ada", mock.issuer);
    client.get("/me").await.assert_text(id);
    client.get("/session/cart").await.assert_json("tea");
    let old = client.new_user().get("/me").header("cookie", before);
    old.await.assert_status(401);

    let (credentials, form) = mock.answers().redeemed.remove(0);
    // `web:s3cret%26`, since RFC 6749 has the secret form-encoded first.
    assert_eq!(credentials.unwrap(), "Basic d2ViOnMzY3JldCUyNg==");
    assert_eq!(form["code"], "the-code");
    assert_eq!(form["redirect_uri"], sent.0["redirect_uri"]);
    client.get(&callback).await.assert_status(400);
    assert!(mock.answers().redeemed.is_empty());
}

#[tokio::test]
async fn scopes_parameters_and_the_secret_are_sent_as_set_up() {
    let methods = json!({ "token_endpoint_auth_methods_supported": ["client_secret_post"] });
    let mock = mock(methods).await;
    let acme = provider("acme", &mock).await.scopes(["openid", "groups"]);
    let client = app([acme.parameter("prompt", "login")]).test();
    let sent = Sent::start(&client, "/").await;
    assert_eq!(
        (&*sent.0["scope"], &*sent.0["prompt"]),
        ("openid groups", "login")
    );
    client
        .get(sent.grant(&mock, &json!({})))
        .await
        .assert_status(303);
    let (credentials, form) = mock.answers().redeemed.remove(0);
    assert_eq!(
        (credentials, &form["client_secret"]),
        (None, &json!("s3cret&"))
    );
    client.get("/login/other").await.assert_status(404);
}

#[tokio::test]
async fn nobody_is_returned_to_another_site() {
    let (mock, client) = setup(json!({})).await;
    let long = format!("/{}", "a".repeat(2048));
    for (to, location) in [
        ("https://other.example/", "/"),
        ("//other.example", "/"),
        ("/\\other.example", "/"),
        ("/\t/other.example", "/"),
        ("javascript:alert(1)", "/"),
        ("", "/"),
        (&long, "/"),
        (&long[..2048], &long[..2048]),
        ("/café?a=b;c#d", "/caf%C3%A9?a=b;c#d"),
    ] {
        let callback = Sent::start(&client, to).await.grant(&mock, &json!({}));
        client
            .get(callback)
            .await
            .assert_header("location", location);
    }
}

#[tokio::test]
async fn a_refusal_or_a_fault_logs_nobody_in() {
    let (mut mock, client) = setup(json!({})).await;
    for (answer, status) in [
        ("error=access_denied&error_description=call+555", 403),
        ("error=invalid_scope&error_description=call+555", 502),
        ("error=access_denied&code=x", 403),
        ("code=a&code=b", 400),
        ("", 400),
    ] {
        let callback = Sent::start(&client, "/").await.callback(answer);
        let response = client.get(callback).await.assert_status(status);
        response.assert_header_matches("set-cookie", "login-*Max-Age=0*");
        assert!(!response.text().contains("call 555"));
    }
    assert!(mock.answers().redeemed.is_empty());
    for (status, tokens, ours) in [
        (400, json!({ "error": "invalid_grant" }), 400),
        (401, json!({ "error": "invalid_client" }), 502),
        (200, json!({ "access_token": "access" }), 502),
    ] {
        mock.answers().tokens = (StatusCode::from_u16(status).unwrap(), tokens);
        let callback = Sent::start(&client, "/").await.callback("code=x");
        client.get(callback).await.assert_status(ours);
    }
    let by_the_app = log_in(&client, &mock, &json!({ "name": "Mallory" })).await;
    by_the_app.assert_status(403);
    mock.stop().await;
    log_in(&client, &mock, &json!({})).await.assert_status(502);
    client.get("/me").await.assert_status(401);
}

#[tokio::test]
async fn a_code_goes_only_to_the_provider_that_made_it() {
    let acme = mock(json!({ "authorization_response_iss_parameter_supported": true })).await;
    let plain = mock(json!({})).await;
    let client = app([
        provider("acme", &acme).await,
        provider("plain", &plain).await,
    ])
    .test();
    for (start, end, issuer, status) in [
        ("acme", "acme", None, 400),
        ("acme", "acme", Some(&plain.issuer), 400),
        ("acme", "plain", None, 400),
        ("plain", "acme", Some(&acme.issuer), 400),
        ("plain", "plain", Some(&acme.issuer), 400),
        ("acme", "acme", Some(&acme.issuer), 303),
        ("plain", "plain", None, 303),
    ] {
        let sent = Sent::by(&client.get(format!("/login/{start}")).await);
        let mock = if start == "acme" { &acme } else { &plain };
        let mut callback = sent.grant(mock, &json!({})).replacen(start, end, 1);
        callback.extend(issuer.map(|issuer| format!("&iss={issuer}")));
        client.get(callback).await.assert_status(status);
        let redeemed = [&acme, &plain].map(|mock| mock.answers().redeemed.drain(..).count());
        assert_eq!(redeemed.iter().sum::<usize>(), usize::from(status == 303));
        if status == 303 {
            client
                .get("/me")
                .await
                .assert_text(format!("{}#ada", mock.issuer));
        }
    }
}

#[tokio::test]
async fn browsers_and_htmx_are_led_away_without_a_redirect() {
    let (_mock, client) = setup(json!({})).await;
    let htmx = client.get("/login/acme").header("hx-request", "true").await;
    htmx.assert_status(200)
        .assert_header_matches("hx-redirect", "*/authorize?*");
    let callback = client.get("/login/acme/callback?state=%22%3E%3Cb%3E");
    (callback.header("sec-fetch-mode", "navigate").await)
        .assert_header_matches("cache-control", "*no-store*")
        .assert_text_matches("*\"0;url=?state=%22%3E%3Cb%3E&amp;resent=1\"*");
}

#[tokio::test]
async fn a_logout_goes_on_to_a_provider_that_offers_it() {
    let (mock, client) = setup(json!({ "end_session_endpoint": "ISSUER/end" })).await;
    log_in(&client, &mock, &json!({})).await;
    let id_token = mock.answers().tokens.1["id_token"].clone();
    let hint = json!({ "provider": "acme", "id_token": id_token });
    client.get("/session/oidc.logout.1").await.assert_json(hint);
    let foreign = client
        .post("/logout")
        .header("sec-fetch-site", "cross-site");
    foreign.await.assert_status(403);
    let sent = Sent::by(&client.post("/logout").await);
    let back = "http://app.example/";
    let expected =
        json!({ "id_token_hint": id_token, "client_id": "web", "post_logout_redirect_uri": back });
    assert_eq!(json!(sent.0), expected);
    client.get("/me").await.assert_status(401);
    client.post("/logout").await.assert_header("location", "/");

    let sample = json!({ "provider": "acme", "id_token": "a.b.c" });
    client.put("/session/oidc.logout.1").json(sample).await;
    assert_eq!(
        Sent::by(&client.post("/logout").await).0["id_token_hint"],
        "a.b.c"
    );

    let (mock, client) = setup(json!({})).await;
    log_in(&client, &mock, &json!({})).await.assert_status(303);
    client.post("/logout").await.assert_header("location", "/");
    client.get("/me").await.assert_status(401);
}
