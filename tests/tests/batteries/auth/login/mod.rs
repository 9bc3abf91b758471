//! Logging in with a provider, against a mock and in a browser.

mod browser;
mod claims;
mod flow;
mod pending;
mod start_up;

use std::collections::BTreeMap;

use jsonwebtoken::Algorithm;
use linkroute::auth::{LoginProvider, Oidc};
use linkroute::prelude::*;
use linkroute::session::Sessions;
use linkroute::test::TestResponse;
use serde_json::{Value, json};

use super::oidc::mock::{Mock, header, key, merged, now};

mod site {
    use linkroute::auth::{Login, LoginCallback, Logout};
    use linkroute::prelude::*;
    use linkroute::session::Session;
    use serde_json::{Value, json};

    #[derive(serde::Deserialize)]
    struct Back {
        to: Option<String>,
    }

    #[get("/login/:provider", public)]
    fn start(provider: &str, login: Login, Query(back): Query<Back>) -> Result<Response> {
        login.start(provider, back.to.as_deref())
    }

    #[get("/login/:provider/callback", public)]
    async fn callback(
        _provider: &str,
        callback: LoginCallback,
        session: Session,
    ) -> Result<Response> {
        let finished = callback.finish(async |identity| {
            if identity.name() == Some("Mallory") {
                return Err(Error::forbidden("not on the staff"));
            }
            let seen = json!({
                "provider": identity.provider(),
                "verified": identity.verified_email(),
                "unverified": identity.unverified_email(),
                "claims": identity.claims::<Value>()?,
            });
            session.insert("seen", seen)?;
            Ok(identity.id().to_owned())
        });
        finished.await
    }

    #[post("/logout", public)]
    fn logout(logout: Logout) -> Result<Response> {
        logout.to("/")
    }

    #[get("/me", public)]
    fn me(session: Session) -> Result<String> {
        session.user().ok_or_else(|| Error::unauthorized(""))
    }

    #[get("/session/:key", public)]
    fn read(key: &str, session: Session) -> Result<Json<Option<Value>>> {
        session.get(key).map(Json)
    }

    #[put("/session/:key", public)]
    fn write(key: &str, session: Session, Json(value): Json<Value>) -> Result<()> {
        session.insert(key, value)
    }
}

fn app(providers: impl IntoIterator<Item = LoginProvider>) -> App {
    let app = app!(site).require_guards().wrap(Sessions::new());
    app.oidc_login("http://app.example", providers)
}

/// A provider whose discovery document has `members` too.
async fn mock(members: Value) -> Mock {
    let mock = Mock::start([key("ed25519", "one")]).await;
    let endpoints = json!({
        "authorization_endpoint": format!("{}/authorize?realm=shop", mock.issuer),
        "token_endpoint": format!("{}/token", mock.issuer),
    });
    let text = members.to_string().replace("ISSUER", &mock.issuer);
    let document = merged(mock.answers().discovery.clone(), &endpoints);
    mock.answers().discovery = merged(document, &text.parse().unwrap());
    mock
}

fn settings(mock: &Mock) -> Oidc {
    Oidc::new(&mock.issuer, ["web", "partner"]).timeout(std::time::Duration::from_mins(1))
}

async fn provider(name: &str, mock: &Mock) -> LoginProvider {
    let discovered = LoginProvider::discover(name, settings(mock), "s3cret&\n");
    discovered.await.unwrap()
}

/// An app with the provider `acme`.
async fn setup(members: Value) -> (Mock, TestClient) {
    let mock = mock(members).await;
    let client = app([provider("acme", &mock).await]).test();
    (mock, client)
}

/// The query of the URL that a response redirects to.
struct Sent(BTreeMap<String, String>);

impl Sent {
    fn by(response: &TestResponse) -> Self {
        let location = response.header("location").unwrap();
        Self(serde_urlencoded::from_str(location.split_once('?').unwrap().1).unwrap())
    }

    async fn start(client: &TestClient, to: &str) -> Self {
        Self::by(&client.get("/login/acme").query([("to", to)]).await)
    }

    /// Has the provider issue an ID token with these `changes`, and returns the callback's URL.
    fn grant(&self, mock: &Mock, changes: &Value) -> String {
        let claims = json!({ "aud": "web", "iat": now(), "nonce": self.0["nonce"] });
        let token = mock.token_with(&header(Algorithm::EdDSA, "one"), &merged(claims, changes));
        let tokens = json!({ "access_token": "access", "id_token": token, "expires_in": "60" });
        mock.answers().tokens = (StatusCode::OK, tokens);
        self.callback("code=the-code")
    }

    fn callback(&self, answer: &str) -> String {
        let uri: Uri = self.0["redirect_uri"].parse().unwrap();
        format!("{}?state={}&{answer}", uri.path(), self.0["state"])
    }
}

async fn log_in(client: &TestClient, mock: &Mock, changes: &Value) -> TestResponse {
    let sent = Sent::start(client, "/orders").await;
    client.get(sent.grant(mock, changes)).await
}
