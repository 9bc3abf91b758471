//! All that happens before the first query. These tests need only Rust.

use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use linkroute::auth::Jwt;
use linkroute::prelude::*;
use linkroute::session::Sessions;
use serde_json::{Value, json};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};

use super::settings;
use crate::api::{v1, v2};
use crate::passwords;
use crate::settings::Settings;
use crate::tickets::Cursor;
use crate::web::{account, board, login, team};

/// The app, with a database that is down.
async fn app(settings: &Settings) -> App {
    let nowhere = PgConnectOptions::new_without_pgpass().socket(tempfile::tempdir().unwrap());
    let pool = PgPoolOptions::new().acquire_timeout(Duration::from_millis(100));
    super::app(settings, pool.connect_lazy_with(nowhere), Sessions::new()).await
}

async fn client() -> TestClient {
    app(&settings()).await.test()
}

/// A change to who may call what shows up as a change to `routes.txt`.
#[tokio::test]
async fn the_routes_and_their_guards_are_as_reviewed() {
    let table = format!("{:#}", app(&settings()).await.routes());
    let mut routes = String::new();
    // The table's other columns, with the handlers and all their middleware, are left out.
    let (end, guards) = (
        table.find("HANDLER").unwrap(),
        table.find("GUARDS").unwrap(),
    );
    for line in table.lines() {
        routes.extend([&line[..end], &line[guards..], "\n"]);
    }
    assert!(
        routes == include_str!("../../routes.txt"),
        "the routes are now:\n{routes}"
    );
}

#[tokio::test]
async fn a_stranger_is_sent_to_the_login_form() {
    let client = client().await;
    for request in [
        call!(client, board::board_page, query = Cursor { before: None }),
        call!(client, team::team_page),
        call!(client, account::account_page),
    ] {
        request.await.assert_header("location", "/login");
    }
    let form = call!(client, login::login_page).await.assert_status(200);
    form.assert_text_matches(r#"*href="/assets/style.css"*name="password"*"#);
    client.get("/assets/style.css").await.assert_status(200);
}

#[tokio::test]
async fn a_form_from_another_site_or_with_bad_input_is_refused() {
    let client = client().await;
    let form = json!({ "company": "A\0", "admin[email]": "ada", "admin[password]": "short" });
    let foreign = client
        .post("/signup")
        .header("sec-fetch-site", "cross-site");
    foreign.form(&form).await.assert_status(403);
    let response = client.post("/signup").form(&form).await.assert_status(422);
    for field in ["company", "admin.email", "admin.password"] {
        assert!(
            response.text().contains(&format!("<li>{field}: ")),
            "{field}"
        );
    }
}

#[tokio::test]
async fn the_password_forms_share_one_limit_for_each_address() {
    let settings = Settings {
        passwords_per_minute: 2,
        ..settings()
    };
    let client = app(&settings).await.test();
    for (path, status) in [
        ("/login", 422),
        ("/signup", 422),
        ("/account/password", 429),
    ] {
        client
            .post(path)
            .form([("email", "")])
            .await
            .assert_status(status);
    }
    call!(client, login::login_page).await.assert_status(200);
}

#[tokio::test]
async fn the_api_needs_a_token_with_its_scope() {
    let (client, jwt) = (client().await, settings().jwt().await.unwrap());
    let token = jwt
        .issue(&json!({ "sub": "ada", "scope": "profile" }))
        .unwrap();
    let lists = || {
        [
            call!(client, v1::list_tickets, query = Cursor { before: None }).untyped(),
            call!(client, v2::list_tickets, query = Cursor { before: None }).untyped(),
        ]
    };
    for list in lists() {
        list.await.assert_status(401);
    }
    for list in lists() {
        let response = list.bearer(&token).await.assert_status(403);
        response.assert_header_matches("www-authenticate", "*insufficient_scope*");
    }
    let missing = client.get("/api/v3/tickets").await.assert_status(404);
    missing.assert_header("content-type", "application/problem+json");
}

#[tokio::test]
async fn the_document_describes_both_versions_and_no_page() {
    let document: Value = client().await.get("/openapi.json").await.json();
    let paths = document["paths"].as_object().unwrap();
    assert!(paths.keys().all(|path| path.starts_with("/api/")));
    assert_eq!(paths["/api/v1/tickets"]["post"]["deprecated"], true);
    assert_eq!(
        paths["/api/v2/tickets"]["post"]["summary"],
        "Opens a ticket."
    );
}

#[tokio::test]
async fn without_its_database_the_app_is_alive_but_not_ready() {
    let client = client().await;
    client.get("/health/live").await.assert_status(200);
    client.get("/health/ready").await.assert_status(503);
}

#[tokio::test]
async fn with_an_identity_provider_only_its_tokens_count() {
    let key = rcgen::KeyPair::generate_for(&rcgen::PKCS_ED25519).unwrap();
    let issuer = provider::start(&URL_SAFE_NO_PAD.encode(key.public_key_raw())).await;
    let provider = Jwt::eddsa(key.serialize_pem(), key.public_key_pem()).unwrap();
    let with_provider = Settings {
        oidc_issuer: Some(issuer.clone()),
        ..Settings::default()
    };
    let client = app(&with_provider).await.test();

    // Only a token that has been verified gets as far as the check of its scopes, and so a 403.
    let claims = json!({ "iss": issuer, "aud": "tickets", "sub": "ada", "scope": "profile" });
    for (signer, status) in [(provider, 403), (settings().jwt().await.unwrap(), 401)] {
        let request = call!(client, v2::list_tickets, query = Cursor { before: None })
            .bearer(signer.issue(&claims).unwrap());
        request.await.assert_status(status);
    }
    client.post("/account/token").await.assert_status(404);
}

#[tokio::test]
async fn a_missing_or_malformed_setting_is_named() {
    let read = |variables: &[(&str, &str)]| {
        Settings::from_variables(
            variables
                .iter()
                .map(|&(name, value)| (name.into(), value.into())),
        )
    };
    let database = ("DATABASE_URL", "postgres:///saas");
    let settings = read(&[database, ("TRUSTED_PROXIES", "10.0.0.1,10.0.0.2")]).unwrap();
    assert_eq!(settings.trusted_proxies, ["10.0.0.1", "10.0.0.2"]);
    for (error, name) in [
        (read(&[]).err(), "DATABASE_URL"),
        (
            read(&[database, ("MAX_REQUESTS", "many")]).err(),
            "MAX_REQUESTS",
        ),
        (settings.jwt().await.err(), "JWT_SECRET"),
    ] {
        let text = format!("{:#}", error.unwrap());
        assert!(text.contains(name), "{text}");
    }
}

#[tokio::test]
async fn only_the_right_password_matches_its_hash() {
    let hash = passwords::hash("correct horse".into()).await.unwrap();
    assert!(
        passwords::matches("correct horse".into(), &hash)
            .await
            .unwrap()
    );
    assert!(
        !passwords::matches("correct house".into(), &hash)
            .await
            .unwrap()
    );
}

/// The two documents that an identity provider publishes.
mod provider {
    use std::net::TcpListener;

    use linkroute::prelude::*;
    use serde_json::{Value, json};

    struct Documents(Value);

    impl Mount for Documents {
        async fn handle(&self, request: Request, _: RequestContext) -> Result<Response> {
            Ok(self.0.get(request.uri().path()).map(Json).into_response())
        }
    }

    /// Returns its issuer URL.
    pub async fn start(public_key: &str) -> String {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let issuer = format!("http://{}", listener.local_addr().unwrap());
        let documents = Documents(json!({
            "/.well-known/openid-configuration": { "issuer": issuer, "jwks_uri": format!("{issuer}/keys") },
            "/keys": { "keys": [{ "kty": "OKP", "crv": "Ed25519", "x": public_key }] },
        }));
        let server = App::empty()
            .mount("/", documents)
            .public("/")
            .listen(listener)
            .await;
        tokio::spawn(server.unwrap().run());
        issuer
    }
}
