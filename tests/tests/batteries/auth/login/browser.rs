//! Chromium logs in at the npm package oidc-provider, under the strictest cookie and the default policy.
#![cfg(feature = "security-headers")]

use std::time::Duration;

use linkroute::auth::{LoginProvider, Oidc};
use linkroute::cookie::{Cookie, SameSite};
use linkroute::middleware::SecurityHeaders;
use linkroute::prelude::*;
use linkroute::session::{Session, Sessions};
use serde_json::Value;

use crate::auth::oidc::real_provider;

#[get("/")]
fn home(session: Session) -> Result<Html<&'static str>> {
    session.insert("cart", "tea")?;
    Ok(Html(
        "<h1>Home</h1><form action=/login/acme><input name=to><button>Log in</button></form>",
    ))
}

#[get("/account")]
fn account(session: Session) -> Result<Html<String>> {
    let seen = session.get::<Value>("seen")?.unwrap_or_default();
    let cart = session.get::<String>("cart")?.unwrap_or_default();
    let form = "<form method=post action=/logout><button>Log out</button></form>";
    Ok(Html(format!(
        "<p>{} has {cart}</p>{form}",
        seen["verified"]
    )))
}

#[tokio::test]
#[ignore = "needs Chromium, Node, and `npm ci` in tests/oidc and tests/browser"]
async fn a_browser_logs_in_and_out_at_a_real_provider() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    // To a browser, this is another site than the provider's 127.0.0.1.
    let site = format!("http://localhost:{}", listener.local_addr().unwrap().port());
    let urls = [format!("{site}/login/acme/callback"), format!("{site}/")];
    let (_node, issuer) = real_provider::start(&urls).await;
    let oidc = Oidc::new(issuer, ["web"]).timeout(Duration::from_mins(1));
    let acme = LoginProvider::discover("acme", oidc, "for-tests-only").await;
    let app = app!(self, super::site)
        .wrap(SecurityHeaders::new())
        .wrap(Sessions::new().cookie(Cookie::from("session").same_site(SameSite::Strict)))
        .oidc_login(&site, [acme.unwrap()]);
    let serving = tokio::spawn(app.listen(listener).await.unwrap().run());
    let status = tokio::process::Command::new("node")
        .args(["--import", "tsx", "oidc-login.ts", &site])
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/browser"))
        .status()
        .await;
    serving.abort();
    assert!(status.unwrap().success());
}
