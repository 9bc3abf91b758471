//! The API through the test client. Each test has a database of its own.
//!
//! Most use `call!`, which follows the handlers. `specification` spells out the paths and the JSON.

mod articles;
mod comments;
mod specification;
mod users;

use linkroute::calls::{Call, CallOutput, Caller};
use linkroute::prelude::*;
use linkroute::test::{TestRequest, TestResponse};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::articles::{NewArticle, Sent, TagList};
use crate::db::Db;
use crate::input::{Email, Filled, NewPassword};
use crate::users::{NewUser, UserBody};

const PASSWORD: &str = "correct horse";

struct Site {
    client: TestClient,
    db: Db,
    _folder: TempDir,
}

impl Site {
    async fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let url = format!("sqlite://{}", folder.path().join("test.db").display());
        let db = Db::open(&url).await.unwrap();
        let secret = db.jwt_secret().await.unwrap();
        Self {
            client: crate::conduit(db.clone(), &secret).unwrap().test(),
            db,
            _folder: folder,
        }
    }

    fn guest(&self) -> Visitor<'_> {
        Visitor {
            client: &self.client,
            token: None,
        }
    }

    async fn register(&self, name: &str) -> Visitor<'_> {
        let body = new_user(name, &format!("{name}@example.com"), PASSWORD);
        let response = call!(self.client, crate::users::register, body = body).await;
        let token = response.assert_status(201).value().user.token;
        Visitor {
            client: &self.client,
            token: Some(token),
        }
    }
}

/// A client that sends its token, if it has one.
struct Visitor<'a> {
    client: &'a TestClient,
    token: Option<String>,
}

impl Caller for Visitor<'_> {
    type Request<O> = TestRequest<O>;

    fn start_call<O: CallOutput>(&self, call: Call) -> TestRequest<O> {
        self.sign(self.client.start_call(call))
    }
}

impl Visitor<'_> {
    /// A request by its path below `/api`, for what `call!` cannot or should not write.
    fn send(&self, method: &str, path: &str) -> TestRequest {
        self.sign(self.client.request(method, format!("/api{path}")))
    }

    fn sign<O>(&self, request: TestRequest<O>) -> TestRequest<O> {
        match &self.token {
            Some(token) => request.header("authorization", format!("Token {token}")),
            None => request,
        }
    }

    /// Returns the article's slug.
    async fn publish(&self, title: &str, tags: &[&str]) -> String {
        let body = new_article(title, tags);
        let response = call!(self, crate::articles::create_article, body = body).await;
        response.assert_status(201).value().article.preview.slug
    }
}

fn filled<const MAX: usize>(text: &str) -> Filled<MAX> {
    Filled(text.to_owned())
}

fn tag_list(tags: &[&str]) -> TagList {
    TagList(tags.iter().copied().map(filled).collect())
}

fn new_user(name: &str, email: &str, password: &str) -> UserBody<NewUser> {
    let user = NewUser {
        username: filled(name),
        email: Email(email.to_owned()),
        password: NewPassword(password.to_owned()),
    };
    UserBody { user }
}

fn new_article(title: &str, tags: &[&str]) -> Sent<NewArticle> {
    let article = NewArticle {
        title: filled(title),
        description: filled("About"),
        body: filled("Text"),
        tag_list: tag_list(tags),
    };
    Sent { article }
}

/// Conduit's errors have the specification's shape, so `.problem()` does not read them.
#[track_caller]
fn assert_error<O>(response: &TestResponse<O>, status: u16, name: &str, message: &str) {
    let body: Value = response.assert_status(status).json();
    assert_eq!(body["errors"][name][0], message, "{body}");
}

#[test]
fn every_type_has_a_schema() {
    assert_eq!(crate::description().document(&app!()).warnings(), [""; 0]);
}

#[tokio::test]
async fn the_frameworks_errors_have_the_same_shape() {
    let site = Site::new().await;
    let guest = site.guest();
    assert_error(
        &guest.send("GET", "/nope").await,
        404,
        "body",
        "nothing is served at /api/nope",
    );
    let response = guest
        .send("POST", "/users")
        .json(json!({ "user": { "username": "ada" } }))
        .await;
    assert_error(&response, 422, "email", "is required");
    assert_error(&response, 422, "body", "email is required");
    site.db.clone().close().await;
    assert_error(
        &call!(guest, crate::articles::lists::list_tags).await,
        500,
        "body",
        "Internal Server Error",
    );
}

#[tokio::test]
async fn a_front_end_on_another_origin_may_send_its_token() {
    let site = Site::new().await;
    let preflight = site
        .guest()
        .send("OPTIONS", "/user")
        .header("origin", "https://app.example")
        .header("access-control-request-method", "PUT")
        .header("access-control-request-headers", "authorization");
    preflight
        .await
        .assert_status(204)
        .assert_header("access-control-allow-origin", "*")
        .assert_header_matches("access-control-allow-headers", "*authorization*");
}

#[tokio::test]
async fn processes_that_start_together_can_all_open_a_new_file() {
    for _ in 0..20 {
        let folder = TempDir::new().unwrap();
        let url = format!("sqlite://{}", folder.path().join("test.db").display());
        let open = || Db::open(&url);
        tokio::try_join!(open(), open(), open(), open()).unwrap();
    }
}
