//! Problem types and extension members.

use std::collections::BTreeMap;

use linkroute::prelude::*;
use serde_json::{Value, json};

const PLAN: &str = "https://example.com/problems/plan";

#[derive(Debug, thiserror::Error, HttpError)]
#[status(409, type = "/problems/other")]
enum ShopError {
    #[error("your plan has expired")]
    #[status(402, type = "https://example.com/problems/plan")]
    Plan,
    #[error("is taken")]
    #[status(409, field = "name", type = "/problems/taken")]
    Taken,
    #[error("no such item")]
    #[status(404)]
    Missing,
    #[error("try again")]
    Other,
    #[error(transparent)]
    Format(std::fmt::Error),
}

#[derive(Debug, thiserror::Error, HttpError)]
#[error(transparent)]
struct Outer(ShopError);

fn low_credit(status: u16) -> Error {
    let error = Error::new(status, "too low").with_type(PLAN);
    error.with_member("balance", 0).with_member("balance", 30)
}

#[get("/:status")]
fn fails(status: u16) -> Error {
    low_credit(status)
}

#[get("/clashing")]
fn clashing() -> Error {
    let names = [
        "type", "title", "status", "detail", "errors", "instance", "shard",
    ];
    let error = Error::conflict("taken").with_member("unwritable", BTreeMap::from([((1, 2), 3)]));
    (names.into_iter()).fold(error, |error, name| error.with_member(name, 1))
}

#[middleware]
async fn tag(request: Request, next: Next) -> Response {
    next.context().tag_errors("shard", "a");
    next.context().tag_errors("status", "b");
    next.run(request).await
}

#[test]
fn a_derived_error_has_the_type_of_its_status_attribute() {
    for (error, expected) in [
        (ShopError::Plan, PLAN),
        (ShopError::Taken, "/problems/taken"),
        (ShopError::Missing, "about:blank"),
        (ShopError::Other, "/problems/other"),
        (ShopError::Format(std::fmt::Error), "/problems/other"),
    ] {
        assert_eq!(Error::from(Outer(error)).problem_type(), expected);
    }
}

#[tokio::test]
async fn a_4xx_sends_its_type_and_members_and_a_5xx_only_its_type() {
    let client = app!(self).test();
    assert_eq!(
        client.get("/402").await.json::<Value>(),
        json!({
            "type": PLAN, "title": "Payment Required", "status": 402, "detail": "too low",
            "balance": 30, "shard": "a",
        })
    );
    assert_eq!(
        client.get("/503").await.json::<Value>(),
        json!({ "type": PLAN, "title": "Service Unavailable", "status": 503, "shard": "a" })
    );
    assert_eq!(low_credit(503).member("balance"), None);
}

#[tokio::test]
async fn a_member_neither_replaces_nor_repeats_another() {
    app!(self).test().get("/clashing").await.assert_status(409).assert_text(
        r#"{"type":"about:blank","title":"Conflict","status":409,"detail":"taken","shard":"a"}"#,
    );
    let error = Error::conflict("").with_member("instance", "/orders/7");
    assert_eq!(error.member("instance").unwrap(), "/orders/7");
}

#[test]
fn both_survive_a_passage_through_anyhow() {
    let passed = |status| Error::from(anyhow::Error::from(low_credit(status).into_std()));
    assert_eq!(passed(402).member("balance").unwrap(), 30);
    assert_eq!(passed(402).problem_type(), PLAN);
    assert_eq!(passed(500).problem_type(), PLAN);
}
