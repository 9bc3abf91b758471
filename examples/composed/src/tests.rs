use linkroute::prelude::*;
use serde_json::{Value, json};

use super::app;
use crate::users::{Role, Users};
use crate::{debug, plans};

#[tokio::test]
async fn each_version_has_its_own_prices_and_links() {
    let client = app(false).test();
    for (version, cents) in [("/v1", 5000), ("/v2", 7000)] {
        let api = client.under(version);
        let links = call!(api, plans::list_plans).await.value();
        assert_eq!(links[1], format!("{version}/plans/10"));
        let plan = call!(api, plans::show_plan, seats = 10).await;
        assert_eq!(plan.path(), links[1]);
        plan.assert_json(json!({ "seats": 10, "cents": cents }));
    }
    client.get("/plans").await.assert_status(404);
}

#[tokio::test]
async fn the_library_is_behind_the_apps_guard() {
    let users = Users([("a", ("ann", Role::Member)), ("b", ("bob", Role::Member))].into());
    let client = app(false).replace_state(users).test();
    let add = call!(client, notes::add_note, body = "Buy milk");
    add.bearer("a").await.assert_header("location", "/notes/0");
    let show = || call!(client, notes::show_note, id = 0);
    assert_eq!(show().bearer("a").await.value(), "Buy milk");
    show().bearer("b").await.assert_status(404);
    show().await.assert_status(401);
}

#[tokio::test]
async fn debug_routes_need_the_flag_and_the_role() {
    let without_flag = app(false).test().get("/debug/process");
    without_flag.bearer("root-token").await.assert_status(404);
    let client = app(true).test();
    for (token, status) in [("ada-token", 403), ("root-token", 200)] {
        let request = call!(client, debug::process_id).bearer(token);
        request.await.assert_status(status);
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
