//! The cookies of logins that have started.

use linkroute::prelude::*;
use linkroute::session::Sessions;
use serde_json::json;

use super::{Sent, mock, now, provider, setup};

/// The secret is the verifier of RFC 7636's example.
const SAMPLE: &str =
    "login-klfF44u5pby8=v1.STARTED.dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk.acme.L29yZGVycw";
const STATE: &str = "klfF44u5pby8ybBGwgK_Irc21EyXGaolgRvzclN2zZI";
const NONCE: &str = "Vnh-Qvzq1jhKQ5KTIHk8FPrd4qQMJ0EoOFVWtZ1HI58";

#[tokio::test]
async fn a_stored_login_opens_until_it_expires() {
    let (mock, client) = setup(json!({})).await;
    let sent = [
        ("state", STATE),
        ("nonce", NONCE),
        ("redirect_uri", "/login/acme/callback"),
    ];
    let sent = Sent(sent.map(|(name, value)| (name.into(), value.into())).into());
    let aged = |seconds: u64| SAMPLE.replace("STARTED", &((now() - seconds) * 1000).to_string());
    for (cookie, status) in [
        (aged(15 * 60), 400),
        (aged(0).replace("v1.", "v2."), 400),
        (aged(0).replace("dBjft", "aBjft"), 400),
        // The path is `//x`.
        (aged(0).replace("L29yZGVycw", "Ly94"), 400),
        (aged(10 * 60), 303),
    ] {
        let callback = client.new_user().get(sent.grant(&mock, &json!({})));
        let response = callback
            .header("cookie", cookie)
            .await
            .assert_status(status);
        assert_eq!(
            response.header("location"),
            (status == 303).then_some("/orders")
        );
    }
    let (_, form) = mock.answers().redeemed.remove(0);
    assert_eq!(
        form["code_verifier"],
        "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
    );
}

#[tokio::test]
async fn another_browser_cannot_finish_a_login() {
    let (mock, client) = setup(json!({})).await;
    let callback = Sent::start(&client, "/").await.grant(&mock, &json!({}));
    let victim = client.new_user();
    Sent::start(&victim, "/").await;
    victim.get(&callback).await.assert_status(400);
    victim
        .get("/login/acme/callback?code=x")
        .await
        .assert_status(400);
    assert!(mock.answers().redeemed.is_empty());
}

#[tokio::test]
async fn the_newest_tabs_each_return_to_their_own_page() {
    let (mock, client) = setup(json!({})).await;
    for (length, tabs, kept) in [(1, 12, 10), (1000, 4, 2)] {
        let (client, mut started) = (client.new_user(), Vec::new());
        for tab in 0..tabs {
            let to = format!("/{tab}/{}", "a".repeat(length));
            started.push((Sent::start(&client, &to).await, to));
        }
        for (tab, (sent, to)) in started.iter().enumerate() {
            let response = client.get(sent.grant(&mock, &json!({}))).await;
            let expected = (tab >= tabs - kept).then_some(&**to);
            assert_eq!(response.header("location"), expected, "tab {tab}");
        }
    }
}

#[tokio::test]
async fn on_https_no_subdomain_can_set_the_cookie() {
    let acme = provider("acme", &mock(json!({})).await).await;
    let inner = app!(super::site).wrap(Sessions::new());
    let inner = inner.oidc_login("https://app.example:443/shop/", [acme]);
    let client = App::empty().nest("/v2", inner).test();
    let response = client.get("/v2/login/acme").await;
    let line = "__Host-login-*; HttpOnly; SameSite=Lax; Secure; Path=/; Max-Age=900";
    response.assert_header_matches("set-cookie", line);
    let callback = "https://app.example/shop/v2/login/acme/callback";
    assert_eq!(Sent::by(&response).0["redirect_uri"], callback);
}
