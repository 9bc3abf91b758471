//! What start-up checks, and what the API description says.

use std::time::Duration;

use linkroute::idempotency::Idempotency;
use linkroute::prelude::*;

use super::shop::by_caller;
use crate::support::assert_refused;

#[derive(Clone)]
struct Account(u32);

/// A guard, as an extractor and as a middleware.
struct Signed;

impl FromRequest for Signed {
    async fn from_request(_: &mut Request, _: &RequestContext) -> Result<Self> {
        Ok(Self)
    }

    fn describe(description: &mut Description) {
        description.guard();
    }
}

impl Middleware for Signed {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        Ok(next.run(request).await)
    }

    fn describe(&self, description: &mut Description) {
        description.guard();
    }
}

#[middleware(scoped)]
async fn look_up(_signed: Signed, request: Request, next: Next<Account>) -> Response {
    next.run_with(request, Account(7)).await
}

#[group("/api", middleware(look_up))]
struct Api;

#[group("/orders", parent = Api)]
struct Orders;

#[get("/all", group = Orders)]
fn list() {}

#[post("/new", group = Orders, middleware(Signed))]
fn create() {}

mod by_argument {
    use linkroute::prelude::*;

    #[post("/refunds")]
    fn refund(_signed: super::Signed) {}
}

fn by_account() -> Idempotency {
    Idempotency::new(|account: Local<Account>| Some(account.0.0))
}

fn by_signature() -> Idempotency {
    Idempotency::new(|_: Signed| Some(7))
}

#[test]
fn it_does_not_start_in_front_of_the_guard_that_finds_the_caller() {
    assert_refused(
        app!(self).wrap_group(Api, by_account()),
        "provides it only further in",
    );
    assert_refused(
        app!(self).wrap_group(Api, by_caller()),
        "before `look_up` at",
    );
    assert_refused(
        app!(self).wrap_group(Orders, by_caller()),
        "before `Signed` at",
    );
    assert_refused(
        app!(self::by_argument).wrap(by_caller()),
        "before `refund` at",
    );
}

#[test]
fn a_caller_that_a_guard_has_found_may_meet_more_guards() {
    app!(self).wrap_group(Orders, by_account()).build().unwrap();
    app!(self).wrap(by_signature()).build().unwrap();
}

#[test]
fn it_is_no_guard_since_a_request_without_a_key_passes() {
    let routes = app!(self::by_argument).wrap(by_signature()).routes();
    assert_eq!(routes.iter().next().unwrap().guards(), ["super::Signed"]);
}

#[test]
fn bad_settings_do_not_start() {
    for (middleware, reason) in [
        (by_signature().ttl(Duration::from_secs(59)), "`ttl`"),
        (by_signature().ttl(Duration::MAX), "`ttl`"),
        (
            Idempotency::new(|Text(text): Text| Some(text)),
            "reads the body",
        ),
    ] {
        assert_refused(app!(self).wrap(middleware), reason);
    }
}

#[cfg(feature = "openapi")]
#[tokio::test]
async fn the_api_description_has_the_key_and_its_problems_on_writes_only() {
    use serde_json::{Value, json};

    for (middleware, is_required) in [(by_account(), false), (by_account().required(), true)] {
        let app = app!(self).wrap_group(Orders, middleware).allow_unguarded();
        let client = app
            .openapi(linkroute::openapi::OpenApi::new("Shop", "1"))
            .test();
        let document: Value = client.get("/openapi.json").await.json();
        let write = &document["paths"]["/api/orders/new"]["post"];
        let key = json!({
            "name": "idempotency-key", "in": "header", "required": is_required, "schema": { "type": "string" },
        });
        assert_eq!(write["parameters"], json!([key]));
        let lists = |status: &str, name| write["responses"][status].to_string().contains(name);
        assert!(
            lists("409", "key-in-use")
                && lists("409", "retry-after")
                && lists("503", "retry-after")
        );
        assert!(
            lists("422", "key-reused")
                && lists("410", "answer-lost")
                && lists("400", "key-invalid")
        );
        assert!(lists("200", "idempotent-replayed"));
        assert_eq!(lists("400", "key-missing"), is_required);
        let read = document["paths"]["/api/orders/all"]["get"].to_string();
        assert!(
            read.contains("200") && !read.contains("idempoten") && !read.contains("409"),
            "{read}"
        );
    }
}
