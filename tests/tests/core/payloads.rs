//! JSON that a script has made from a form.

use linkroute::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Deserialize, Serialize)]
struct Signup {
    age: u8,
    agree: bool,
    note: Option<String>,
    ids: Vec<u8>,
    #[serde(flatten)]
    home: Option<Home>,
    #[serde(default)]
    extra: Value,
}

#[derive(Deserialize, Serialize)]
struct Home {
    floor: i8,
}

#[post("/payload")]
fn payload(Payload(signup): Payload<Signup>) -> Json<Signup> {
    Json(signup)
}

#[post("/json")]
fn strict(_: Json<Signup>) {}

#[post("/optional")]
fn optional(home: Option<Payload<Home>>) -> String {
    format!("{:?}", home.map(|home| home.floor))
}

#[tokio::test]
async fn json_made_from_a_form_is_read_by_the_rules_of_forms() {
    let client = app!(self).test();
    let sent = json!({ "age": "30", "note": "", "ids": ["", "2", 3], "floor": "-1", "extra": ["1", 1, null] });
    let read = json!({ "age": 30, "agree": false, "note": null, "ids": [2, 3], "floor": -1, "extra": ["1", 1, null] });
    let post = || client.post("/payload").json(&sent);
    post().await.assert_json(&read);
    post().header("x-inertia", "true").await.assert_json(&read);
    client.post("/json").json(&sent).await.assert_status(422);
}

#[tokio::test]
async fn well_typed_json_keeps_its_meaning_unless_it_is_inertias() {
    let client = app!(self).test();
    let sent = json!({ "age": 30, "agree": true, "note": "", "ids": [], "floor": 2, "extra": {} });
    let post = || client.post("/payload").json(&sent);
    post().await.assert_json(&sent);
    let form = post().header("x-inertia", "true").await;
    form.assert_json_matches(json!({ "age": 30, "agree": true, "note": null, "floor": 2 }));
}

#[tokio::test]
async fn an_error_names_the_field_that_is_really_at_fault() {
    let client = app!(self).test();
    for (sent, field) in [
        (json!({ "age": "30", "ids": ["1", "x"] }), "ids[1]"),
        (json!({ "age": "30", "floor": "top" }), "floor"),
        (json!({ "age": "30", "note": 1 }), "note"),
        (json!({ "age": 1.5 }), "age"),
        (json!({ "age": null }), "age"),
    ] {
        let response = client.post("/payload").json(sent).await.assert_status(422);
        response.assert_json_matches(json!({ "errors": [{ "field": field }] }));
    }
    let broken = client
        .post("/payload")
        .json(1)
        .body("{")
        .header("x-inertia", "true");
    broken.await.assert_status(400);
}

#[tokio::test]
async fn an_optional_payload_is_none_without_a_body() {
    let client = app!(self).test();
    client.post("/optional").await.assert_text("None");
    client
        .post("/optional")
        .form([("floor", 1)])
        .await
        .assert_text("Some(1)");
    client
        .post("/optional")
        .body("floor")
        .await
        .assert_status(415);
}
