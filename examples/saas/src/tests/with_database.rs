//! The app on a real database, with its sessions in there too.

#[path = "../../../../tests/support/postgres.rs"]
mod postgres;

use linkroute::calls::{Call, CallOutput, Caller};
use linkroute::prelude::*;
use linkroute::test::{TestRequest, TestResponse};
use serde_json::{Value, json};
use sqlx::PgPool;

use self::postgres::Postgres;
use super::{app, settings};
use crate::api::{self, V2, v1, v2};
use crate::tickets::{Cursor, NewTicket, Status, StatusChange};
use crate::users::{NewUser, Role};
use crate::web::account::{self, PasswordChange, TokenRequest};
use crate::web::board;
use crate::web::login::{self, Login, Signup};
use crate::web::team::{self, Addition};
use crate::{db, exports};

const PASSWORD: &str = "correct horse";

struct Site {
    client: TestClient,
    pool: PgPool,
    postgres: Postgres,
}

impl Site {
    async fn start() -> Self {
        let postgres = Postgres::start();
        for sql in ["CREATE ROLE saas LOGIN", "CREATE DATABASE saas OWNER saas"] {
            sqlx::raw_sql(sql).execute(&postgres.pool()).await.unwrap();
        }
        let options = postgres.options().username("saas").database("saas");
        let pool = db::open(options).await.unwrap();
        let sessions = settings().sessions(&pool).await.unwrap();
        Self {
            client: app(&settings(), pool.clone(), sessions).await.test(),
            pool,
            postgres,
        }
    }

    /// Returns the browser of the company's admin.
    async fn sign_up(&self, company: &str) -> TestClient {
        let browser = self.client.new_user();
        let response = signup(&browser, company, &format!("admin@{company}.example")).await;
        response.assert_header("location", "/");
        browser
    }

    async fn log_in(&self, email: &str, password: &str) -> TestClient {
        let browser = self.client.new_user();
        let (email, password) = (email.to_owned(), password.to_owned());
        let request = call!(browser, login::log_in, body = Login { email, password });
        request.await.assert_status(303);
        browser
    }

    async fn add_user(&self, admin: &TestClient, name: &str, role: Role) -> TestClient {
        let email = format!("{name}@team.example");
        let user = new_user(&email);
        let request = call!(admin, team::add_user, body = Addition { user, role });
        request.await.assert_status(303);
        self.log_in(&email, PASSWORD).await
    }

    async fn count(&self, query: &'static str) -> i64 {
        sqlx::query_scalar(query)
            .fetch_one(&self.pool)
            .await
            .unwrap()
    }
}

const FIRST_PAGE: Cursor = Cursor { before: None };
const CLOSED: StatusChange = StatusChange {
    status: Status::Closed,
};

fn new_user(email: &str) -> NewUser {
    let (email, password) = (email.to_owned(), PASSWORD.to_owned());
    NewUser { email, password }
}

fn ticket(title: &str) -> NewTicket {
    NewTicket {
        title: title.to_owned(),
    }
}

async fn signup(browser: &TestClient, company: &str, email: &str) -> TestResponse {
    let (company, admin) = (company.to_owned(), new_user(email));
    call!(browser, login::sign_up, body = Signup { company, admin })
        .untyped()
        .await
}

async fn home(browser: &TestClient) -> TestResponse {
    call!(browser, board::board_page, query = FIRST_PAGE)
        .untyped()
        .await
}

/// A program with a token.
struct Api(TestClient, String);

impl Api {
    async fn of(browser: &TestClient, may_write: bool) -> Self {
        let request = call!(
            browser,
            account::issue_token,
            body = TokenRequest { may_write }
        );
        let page = request.await.assert_status(200).text();
        let token = page
            .split_once(r#"id="token">"#)
            .unwrap()
            .1
            .split('<')
            .next();
        Self(browser.new_user(), token.unwrap().to_owned())
    }

    async fn open_ticket(&self, title: &str) -> TestResponse {
        call!(self, v2::create_ticket, body = ticket(title))
            .untyped()
            .await
    }

    async fn start_export(&self) -> TestResponse {
        call!(self, api::exports::start_export, group = V2)
            .untyped()
            .await
    }

    async fn first_export(&self) -> TestResponse {
        call!(self, api::exports::download_export, group = V2, id = 1)
            .untyped()
            .await
    }
}

impl Caller for Api {
    type Request<O> = TestRequest<O>;

    fn start_call<O: CallOutput>(&self, call: Call) -> TestRequest<O> {
        self.0.start_call(call).bearer(&self.1)
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_company_works_on_its_tickets_in_the_browser() {
    let site = Site::start().await;
    let admin = site.sign_up("acme").await;
    call!(admin, board::open_ticket, body = ticket("<b>Fix</b> it")).await;
    call!(admin, board::move_ticket, id = 1, body = CLOSED).await;
    home(&admin).await.assert_text_matches(
        r#"*acme*Opened ticket 1.*&lt;b&gt;Fix*"closed" aria-pressed="true"*"#,
    );

    call!(admin, login::log_out).await;
    home(&admin).await.assert_header("location", "/login");
    let mistaken = site.log_in("admin@acme.example", "wrong").await;
    let page = call!(mistaken, login::login_page).await;
    page.assert_text_matches("*the password is wrong*");
    home(&mistaken).await.assert_status(303);
    let again = site.log_in("Admin@acme.example", PASSWORD).await;
    home(&again).await.assert_status(200);
    again.get("/health/ready").await.assert_status(200);
}

/// The templates spell these names, and `call!` would follow a change to the types.
#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_forms_are_read_by_the_names_in_the_pages() {
    let site = Site::start().await;
    for (path, form, location) in [
        (
            "/signup",
            "company=acme&admin[email]=a@acme.example&admin[password]=12345678",
            "/",
        ),
        ("/login", "email=a@acme.example&password=12345678", "/"),
        (
            "/team",
            "user[email]=b@acme.example&user[password]=12345678&role=viewer",
            "/team",
        ),
        ("/tickets", "title=Fix", "/"),
        ("/tickets/1", "status=closed", "/"),
        ("/account/password", "old=12345678&new=87654321", "/account"),
    ] {
        let request = site.client.post(path).body(form);
        let request = request.header("content-type", "application/x-www-form-urlencoded");
        request.await.assert_header("location", location);
    }
    let token = site
        .client
        .post("/account/token")
        .form([("may_write", true)]);
    token.await.assert_status(200);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_tenant_reaches_nothing_of_another() {
    let site = Site::start().await;
    let (acme, rival) = (site.sign_up("acme").await, site.sign_up("rival").await);
    let (acme_api, rival_api) = (Api::of(&acme, true).await, Api::of(&rival, true).await);
    acme_api.open_ticket("Secret").await.assert_status(201);
    acme_api.start_export().await.assert_status(202);

    let list = call!(rival_api, v1::list_tickets, query = FIRST_PAGE);
    list.await.assert_json(json!([]));
    rival_api.first_export().await.assert_status(404);
    let close = call!(rival, board::move_ticket, id = 1, body = CLOSED);
    close.await.assert_status(404);
    call!(rival, team::remove_user, id = 1)
        .await
        .assert_status(404);
    let page = call!(rival, team::team_page).await;
    page.assert_text_with(|page| !page.contains("acme"));
    // A query that forgets the transaction sees no tenant at all.
    assert_eq!(site.count("SELECT count(*) FROM tickets").await, 0);

    let as_superuser = db::open(site.postgres.options()).await.unwrap_err();
    assert!(format!("{as_superuser:#}").contains("row-level security"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_call_needs_both_the_role_and_the_scope() {
    let site = Site::start().await;
    let admin = site.sign_up("acme").await;
    let viewer = site.add_user(&admin, "viewer", Role::Viewer).await;
    let editor = site.add_user(&admin, "editor", Role::Editor).await;
    for (browser, writes, manages) in [
        (&viewer, false, false),
        (&editor, true, false),
        (&admin, true, true),
    ] {
        let if_allowed = |is_allowed, status| if is_allowed { status } else { 403 };
        let (api, read_only) = (Api::of(browser, true).await, Api::of(browser, false).await);
        home(browser).await.assert_status(200);
        let open = call!(browser, board::open_ticket, body = ticket("a"));
        open.await.assert_status(if_allowed(writes, 303));
        let team = call!(browser, team::team_page);
        team.await.assert_status(if_allowed(manages, 200));
        api.open_ticket("a")
            .await
            .assert_status(if_allowed(writes, 201));
        let export = call!(api, api::exports::start_export, group = api::V1);
        export.await.assert_status(if_allowed(manages, 202));
        let list = call!(read_only, v2::list_tickets, query = FIRST_PAGE);
        list.await.assert_status(200);
        read_only.open_ticket("a").await.assert_status(403);
    }

    let viewers_api = Api::of(&viewer, false).await;
    call!(admin, team::remove_user, id = 1)
        .await
        .assert_status(409);
    call!(admin, team::remove_user, id = 2)
        .await
        .assert_status(303);
    home(&viewer).await.assert_header("location", "/login");
    let list = call!(viewers_api, v2::list_tickets, query = FIRST_PAGE);
    list.await.assert_status(403);
}

/// Programs depend on each version's paths and JSON, so this test spells them out.
#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn both_versions_show_the_same_tickets() {
    let site = Site::start().await;
    let api = Api::of(&site.sign_up("acme").await, true).await;
    let send = |method, path| api.0.request(method, format!("/api{path}")).bearer(&api.1);
    for number in 1..=50 {
        let request = send("POST", "/v2/tickets").json(json!({ "title": number.to_string() }));
        request.await.assert_status(201);
    }
    send("GET", "/v2/tickets")
        .await
        .assert_json_matches(json!({ "next": null }));
    let created = send("POST", "/v1/tickets")
        .json(json!({ "title": "Old" }))
        .await;
    created.assert_json(json!({ "id": 51, "title": "Old", "done": false }));
    send("PATCH", "/v1/tickets/1")
        .json(json!({ "done": true }))
        .await;
    send("PATCH", "/v2/tickets/51")
        .json(json!({ "status": "in_progress" }))
        .await;

    let page: Value = send("GET", "/v2/tickets").await.json();
    assert_eq!(
        (&page["tickets"][0]["status"], &page["next"]),
        (&json!("in_progress"), &json!(2))
    );
    let last = json!({ "tickets": [{ "id": 1, "title": "1", "status": "closed" }], "next": null });
    send("GET", "/v2/tickets?before=2").await.assert_json(last);
    let last = json!([{ "id": 1, "title": "1", "done": true }]);
    send("GET", "/v1/tickets?before=2").await.assert_json(last);
    api.open_ticket("a\0b").await.assert_status(422);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_failed_request_leaves_nothing_behind() {
    let site = Site::start().await;
    let admin = site.sign_up("acme").await;
    signup(&site.client, "copy", "ADMIN@acme.example")
        .await
        .assert_status(409);
    assert_eq!(site.count("SELECT count(*) FROM tenants").await, 1);

    // The export is written first, and then its job is refused.
    let refuse = "ALTER TABLE export_jobs ADD CHECK (false)";
    sqlx::raw_sql(refuse).execute(&site.pool).await.unwrap();
    let api = Api::of(&admin, false).await;
    api.start_export().await.assert_status(500);
    api.first_export().await.assert_status(404);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn one_worker_makes_an_export_of_its_own_tenants_tickets() {
    let site = Site::start().await;
    let (acme, rival) = (site.sign_up("acme").await, site.sign_up("rival").await);
    let api = Api::of(&acme, true).await;
    api.open_ticket("Ours").await;
    Api::of(&rival, true).await.open_ticket("Theirs").await;
    api.start_export().await.assert_json(json!({ "id": 1 }));
    api.first_export().await.assert_status(202);

    let work = || exports::run_next_job(&site.pool);
    let (first, second) = tokio::try_join!(work(), work()).unwrap();
    assert_ne!(first, second);
    let export = api.first_export().await;
    export.assert_json(json!([{ "id": 1, "title": "Ours", "status": "open" }]));
    assert_eq!(site.count("SELECT count(*) FROM export_jobs").await, 0);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_new_password_logs_the_other_devices_out() {
    let site = Site::start().await;
    let laptop = site.sign_up("acme").await;
    let phone = site.log_in("admin@acme.example", PASSWORD).await;
    for (old, message, phones_status) in [
        ("wrong", "*is wrong*", 200),
        (PASSWORD, "*is changed*", 303),
    ] {
        let (old, new) = (old.to_owned(), "battery staple".to_owned());
        call!(
            laptop,
            account::change_password,
            body = PasswordChange { old, new }
        )
        .await;
        call!(laptop, account::account_page)
            .await
            .assert_text_matches(message);
        home(&phone).await.assert_status(phones_status);
    }
    for (password, status) in [(PASSWORD, 303), ("battery staple", 200)] {
        let browser = site.log_in("admin@acme.example", password).await;
        home(&browser).await.assert_status(status);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_app_outlasts_a_restart_of_the_database() {
    let site = Site::start().await;
    let admin = site.sign_up("acme").await;
    site.postgres.stop();
    admin.get("/health/ready").await.assert_status(503);
    site.postgres.restart();
    home(&admin).await.assert_status(200);
}
