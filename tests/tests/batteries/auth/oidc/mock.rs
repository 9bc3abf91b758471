//! A provider on loopback whose answers a test can change, and tokens signed with the sample keys.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, UNIX_EPOCH};

use jsonwebtoken::{Algorithm, AlgorithmFamily, EncodingKey, Header};
use linkroute::auth::{Jwt, Oidc};
use linkroute::prelude::*;
use serde_json::{Value, json};
use tokio::sync::RwLock;
use tokio::task::JoinHandle;

pub const DISCOVERY: &str = "/realm/.well-known/openid-configuration";
const COMMON_DISCOVERY: &str = "/realm/common/v2.0/.well-known/openid-configuration";

pub struct Mock {
    pub issuer: String,
    site: Site,
    server: JoinHandle<Result<()>>,
}

#[derive(Clone, Default)]
struct Site {
    answers: Arc<Mutex<Answers>>,
    gate: Arc<RwLock<()>>,
}

#[derive(Default)]
pub struct Answers {
    pub discovery: Value,
    pub keys: Value,
    /// Replaces the response with the keys.
    pub broken: Option<fn() -> Response>,
    /// If set, a request without this `Authorization` gets 401.
    pub authorization: Option<&'static str>,
    /// How often the discovery document has been asked for.
    pub fetches: usize,
    /// The status and body that the token endpoint answers with.
    pub tokens: (StatusCode, Value),
    /// The `Authorization` and the form of each request to the token endpoint.
    pub redeemed: Vec<(Option<HeaderValue>, Value)>,
    /// What the access token `access` gets at `/userinfo`.
    pub user_info: Value,
}

impl Mount for Site {
    async fn handle(&self, mut request: Request, context: RequestContext) -> Result<Response> {
        let credentials = request.headers().get("authorization").cloned();
        if request.uri().path() == "/realm/token" {
            let Form(form) =
                Form::<BTreeMap<String, String>>::from_request(&mut request, &context).await?;
            let mut answers = self.answers.lock().unwrap();
            answers.redeemed.push((credentials, json!(form)));
            return Ok((answers.tokens.0, Json(&answers.tokens.1)).into_response());
        }
        if request.uri().path() == "/realm/userinfo" {
            assert_eq!(credentials.unwrap(), "Bearer access");
            return Ok(Json(&self.answers.lock().unwrap().user_info).into_response());
        }
        let path = request.uri().path();
        self.answers.lock().unwrap().fetches += usize::from(path == DISCOVERY);
        let _open = self.gate.read().await;
        let answers = self.answers.lock().unwrap();
        let keys_path = answers.discovery["jwks_uri"].as_str().unwrap_or_default();
        let sent = request.headers().get("authorization");
        let sent = sent.map(|value| value.to_str().unwrap());
        match answers.broken {
            _ if sent != answers.authorization => Err(Error::unauthorized("")),
            _ if path == DISCOVERY || path == COMMON_DISCOVERY => {
                Ok(Json(&answers.discovery).into_response())
            }
            _ if !keys_path.ends_with(path) => Err(Error::not_found("")),
            Some(broken) => Ok(broken()),
            None => Ok(Json(&answers.keys).into_response()),
        }
    }
}

impl Mock {
    pub async fn start(keys: impl IntoIterator<Item = Value>) -> Self {
        Self::start_on(App::empty(), "http", keys).await
    }

    pub async fn start_on(app: App, scheme: &str, keys: impl IntoIterator<Item = Value>) -> Self {
        let site = Site::default();
        // Tests move the clock, which must not end a connection.
        let app = app.head_timeout(Duration::from_hours(1000));
        let server = app
            .mount("/", site.clone())
            .bind("127.0.0.1:0")
            .await
            .unwrap();
        let issuer = format!("{scheme}://{}/realm", server.local_addr());
        let mock = Self {
            issuer,
            site,
            server: tokio::spawn(server.run()),
        };
        let key_set = format!("{}/keys", mock.issuer);
        mock.answers().discovery = json!({ "issuer": mock.issuer, "jwks_uri": key_set });
        mock.publish(keys);
        mock
    }

    pub fn answers(&self) -> MutexGuard<'_, Answers> {
        self.site.answers.lock().unwrap()
    }

    pub fn publish(&self, keys: impl IntoIterator<Item = Value>) {
        self.answers().keys = json!({ "keys": Vec::from_iter(keys) });
    }

    pub fn fetches(&self) -> usize {
        self.answers().fetches
    }

    /// The provider accepts requests, but answers none until the result is dropped.
    pub async fn stall(&self) -> impl Drop + use<> {
        Arc::clone(&self.site.gate).write_owned().await
    }

    pub async fn stop(&mut self) {
        self.server.abort();
        let _cancelled = (&mut self.server).await;
    }

    /// Its timeout is long enough for a loaded machine.
    pub fn oidc(&self) -> Oidc {
        Oidc::new(&self.issuer, ["api", "old-api"]).timeout(Duration::from_mins(1))
    }

    pub async fn jwt(&self) -> Jwt {
        self.oidc().discover().await.unwrap()
    }

    pub fn token(&self, algorithm: Algorithm, id: &str) -> String {
        self.token_with(&header(algorithm, id), &json!({}))
    }

    /// `changes` replace the claims of a good token, and a null removes one.
    pub fn token_with(&self, header: &Header, changes: &Value) -> String {
        let good = json!({ "iss": self.issuer, "aud": "api", "sub": "ada", "exp": now() + 3600 });
        let mut claims = merged(good, changes);
        claims
            .as_object_mut()
            .unwrap()
            .retain(|_, value| !value.is_null());
        let key = match header.alg.family() {
            AlgorithmFamily::Rsa => {
                EncodingKey::from_rsa_pem(include_bytes!("../samples/test-rsa.pem"))
            }
            AlgorithmFamily::Ec => {
                EncodingKey::from_ec_pem(include_bytes!("../samples/test-p256.pem"))
            }
            AlgorithmFamily::Ed => {
                EncodingKey::from_ed_pem(include_bytes!("../samples/test-ed25519.pem"))
            }
            AlgorithmFamily::Hmac => {
                EncodingKey::from_secret(include_bytes!("../samples/test-rsa.pub.pem"))
            }
        };
        jsonwebtoken::encode(header, &claims, &key.unwrap()).unwrap()
    }
}

/// An empty `id` leaves out the `kid`.
pub fn header(algorithm: Algorithm, id: &str) -> Header {
    let mut header = Header::new(algorithm);
    header.kid = (!id.is_empty()).then(|| id.to_owned());
    header
}

/// The public half of a sample key, as Node exported it. An empty `id` leaves out the `kid`.
pub fn key(name: &str, id: &str) -> Value {
    let samples: Value = serde_json::from_str(include_str!("../samples/jwks.json")).unwrap();
    let id = if id.is_empty() {
        json!({})
    } else {
        json!({ "kid": id })
    };
    merged(samples[name].clone(), &id)
}

pub fn merged(mut object: Value, members: &Value) -> Value {
    object
        .as_object_mut()
        .unwrap()
        .extend(members.as_object().unwrap().clone());
    object
}

pub fn now() -> u64 {
    UNIX_EPOCH.elapsed().unwrap().as_secs()
}

/// Moves tokio's clock forward. It runs again afterwards, because sockets take real time.
pub async fn skip(duration: Duration) {
    tokio::time::pause();
    tokio::time::advance(duration).await;
    tokio::time::resume();
}

pub async fn eventually(holds: impl AsyncFn() -> bool) {
    let wait = async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
    };
    tokio::time::timeout(Duration::from_mins(1), wait)
        .await
        .unwrap();
}
