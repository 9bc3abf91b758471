use serde_json::{Value, json};

use super::app;
use crate::users::{Role, Users};

#[tokio::test]
async fn each_version_has_its_own_prices_and_links() {
    let client = app(false).test();
    for (version, cents) in [("/v1", 5000), ("/v2", 7000)] {
        let links: Vec<String> = client.get(format!("{version}/plans")).await.json();
        assert_eq!(links[1], format!("{version}/plans/10"));
        client
            .get(&links[1])
            .await
            .assert_json(json!({ "seats": 10, "cents": cents }));
    }
    client.get("/plans").await.assert_status(404);
}

#[tokio::test]
async fn the_library_is_behind_the_apps_guard() {
    let users = Users([("a", ("ann", Role::Member)), ("b", ("bob", Role::Member))].into());
    let client = app(false).replace_state(users).test();
    let added = client.post("/notes").bearer("a").body("Buy milk").await;
    added.assert_header("location", "/notes/0");
    client
        .get("/notes/0")
        .bearer("a")
        .await
        .assert_text("Buy milk");
    client.get("/notes/0").bearer("b").await.assert_status(404);
    client.get("/notes/0").await.assert_status(401);
}

#[tokio::test]
async fn debug_routes_need_the_flag_and_the_role() {
    for (flag, token, status) in [
        (false, "root-token", 404),
        (true, "ada-token", 403),
        (true, "root-token", 200),
    ] {
        let client = app(flag).test();
        client
            .get("/debug/process")
            .bearer(token)
            .await
            .assert_status(status);
    }
}

#[tokio::test]
async fn one_document_describes_what_is_served() {
    for flag in [false, true] {
        let document: Value = app(flag).test().get("/openapi.json").await.json();
        let paths = &document["paths"];
        for path in ["/v1/plans/{seats}", "/v2/plans/{seats}", "/notes/{id}"] {
            assert!(paths[path]["get"].is_object(), "{path}");
        }
        assert_eq!(
            paths["/notes"]["post"]["security"],
            json!([{ "bearer": [] }])
        );
        assert_eq!(paths["/debug/process"].is_object(), flag);
    }
}

/// A change to who may call what shows up in the diff of `routes.txt`.
#[test]
fn the_routes_and_their_guards_are_as_reviewed() {
    assert_eq!(
        format!("{:#}\n", app(true).routes()),
        include_str!("../routes.txt")
    );
}
