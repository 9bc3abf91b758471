//! Query strings and form bodies, as browsers, axios and jQuery write them.

use std::collections::BTreeMap;

use linkroute::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Deserialize, Serialize)]
struct Search {
    t: Vec<String>,
    n: Option<u32>,
    text: Option<String>,
    order: Option<Order>,
    f: Option<Range>,
    rows: Vec<Row>,
    agree: bool,
    #[serde(default = "yes")]
    sticky: bool,
}

fn yes() -> bool {
    true
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Order {
    New,
    Old,
}

#[derive(Deserialize, Serialize)]
struct Range {
    min: Option<f64>,
    max: Option<f64>,
}

#[derive(Deserialize, Serialize)]
struct Row {
    id: u8,
    done: bool,
}

#[derive(Deserialize, Serialize)]
struct Flat {
    name: String,
    #[serde(flatten)]
    range: Range,
}

#[get("/search")]
fn query(Query(search): Query<Search>) -> Json<Search> {
    Json(search)
}

#[post("/search")]
fn form(Form(search): Form<Search>) -> Json<Search> {
    Json(search)
}

#[get("/flat")]
fn flat(Query(flat): Query<Flat>) -> Json<Flat> {
    Json(flat)
}

#[get("/loose")]
fn loose(map: Query<BTreeMap<String, String>>, pairs: Query<Vec<(String, u8)>>) -> Json<Value> {
    Json(json!([*map, *pairs]))
}

#[get("/pairs")]
fn pairs(Query(pairs): Query<Vec<(String, u8)>>) -> Json<Vec<(String, u8)>> {
    Json(pairs)
}

#[derive(Deserialize, Serialize)]
struct Tree(Vec<Tree>);

#[derive(Deserialize, Serialize)]
struct Chain(Option<Box<Chain>>);

#[derive(Deserialize, Serialize)]
struct Recursive {
    tree: Option<Tree>,
    chain: Option<Chain>,
}

#[get("/recursive")]
fn recursive(_query: Query<Recursive>) {}

#[get("/maybe")]
fn maybe(row: Option<Query<Row>>) -> String {
    format!("{:?}", row.map(|row| row.id))
}

const FORM: &str = "application/x-www-form-urlencoded";

#[tokio::test]
async fn a_query_and_a_form_read_what_clients_send() {
    let client = app!(self).test();
    let two_rows = json!({ "rows": [{ "id": 1, "done": true }, { "id": 2, "done": false }] });
    for (input, expected) in [
        (
            "",
            json!({ "t": [], "n": null, "f": null, "agree": false, "sticky": true }),
        ),
        ("t=a&t=b", json!({ "t": ["a", "b"] })),
        ("t=a", json!({ "t": ["a"] })),
        ("t=a&n=1&t=b", json!({ "t": ["a", "b"], "n": 1 })),
        ("t[]=a&t[]=b", json!({ "t": ["a", "b"] })),
        ("t%5B%5D=a&t%5b%5d=b", json!({ "t": ["a", "b"] })),
        ("t[10]=c&t[0]=a&t[2]=b", json!({ "t": ["a", "b", "c"] })),
        ("f[min]=1", json!({ "f": { "min": 1.0, "max": null } })),
        (
            "f[min]=&f[max]=2.5",
            json!({ "f": { "min": null, "max": 2.5 } }),
        ),
        ("f[min]=&f[max]=", json!({ "f": null })),
        (
            "n=&text=&order=&t[]=x",
            json!({ "n": null, "text": null, "order": null }),
        ),
        (
            "order=old&text=a+b%2Bc%26%3D=",
            json!({ "order": "old", "text": "a b+c&==" }),
        ),
        (
            "n=+12%C2%A0&f[min]=1.5+&text=+a",
            json!({ "n": 12, "f": { "min": 1.5 }, "text": " a" }),
        ),
        ("text=100%", json!({ "text": "100%" })),
        (
            "agree=on&sticky=false",
            json!({ "agree": true, "sticky": false }),
        ),
        ("agree=0&agree=1", json!({ "agree": true })),
        (
            "rows[0][id]=1&rows[0][done]=on&rows[1][id]=2",
            two_rows.clone(),
        ),
        ("rows[][id]=1&rows[][done]=on&rows[][id]=2", two_rows),
        ("&&unknown=1&odd[=2&n=3", json!({ "n": 3 })),
    ] {
        client
            .get(format!("/search?{input}"))
            .await
            .assert_status(200)
            .assert_json_matches(&expected);
        client
            .post("/search")
            .header("content-type", FORM)
            .body(input)
            .await
            .assert_json_matches(&expected);
    }
}

#[tokio::test]
async fn bad_input_names_the_field() {
    let client = app!(self).test();
    for (input, form_status, field, detail) in [
        ("n=x", 422, "n", "must be a whole number"),
        ("n=-1", 422, "n", "must be at least 0"),
        ("n=4294967296", 422, "n", "must be at most 4294967295"),
        ("n=1&n=2", 422, "n", "*several"),
        ("n[a]=1", 422, "n", "*group of fields"),
        ("f[min]=NaN", 422, "f[min]", "must be a number"),
        ("f=3", 422, "f", "takes a group of fields*"),
        ("order=best", 422, "order", "is not one of the choices"),
        ("agree=maybe", 422, "agree", "is not valid"),
        ("rows[3][done]=on", 422, "rows[3][id]", "is required"),
        ("text=caf%E9", 400, "text", "is not valid UTF-8"),
        (
            "t=a&t[x]=b",
            400,
            "t[x]",
            "*both as a value and as a group*",
        ),
        ("a[1][2][3][4][5][6][7][8][9]=1", 400, "a[1]*", "*8 levels*"),
    ] {
        let errors = json!({ "errors": [{ "field": field, "detail": detail }] });
        client
            .get(format!("/search?{input}"))
            .await
            .assert_status(400)
            .assert_json_matches(&errors);
        let posted = client
            .post("/search")
            .header("content-type", FORM)
            .body(input)
            .await;
        posted
            .assert_status(form_status)
            .assert_json_matches(&errors);
    }
}

#[tokio::test]
async fn the_number_of_names_and_values_is_bounded() {
    let client = app!(self).test();
    let names = |count: usize| {
        (0..count)
            .map(|index| (format!("k{index}"), 1))
            .collect::<Vec<_>>()
    };
    client
        .post("/search")
        .form(names(1000))
        .await
        .assert_status(200);
    client
        .post("/search")
        .form(names(1001))
        .await
        .assert_status(400)
        .assert_text_matches("*1000 names*");
    client
        .post("/search")
        .form(vec![("t", 1); 10_001])
        .await
        .assert_status(400)
        .assert_text_matches("*10000 values*");
}

#[tokio::test]
async fn flattened_structs_maps_and_pairs_work() {
    let client = app!(self).test();
    client
        .get("/flat?name=7&min=1&max=")
        .await
        .assert_json(json!({ "name": "7", "min": 1.0, "max": null }));
    client.get("/flat?name=a&min=low").await.assert_status(400);
    client
        .get("/loose?b=1&a=2")
        .await
        .assert_json(json!([{ "a": "2", "b": "1" }, [["b", 1], ["a", 2]]]));
    client
        .get("/pairs?a=1&b[]=2&a=3")
        .await
        .assert_json(json!([["a", 1], ["b[]", 2], ["a", 3]]));
}

#[tokio::test]
async fn an_optional_query_is_none_when_absent_and_fails_when_malformed() {
    let client = app!(self).test();
    client.get("/maybe").await.assert_text("None");
    client.get("/maybe?id=7").await.assert_text("Some(7)");
    client.get("/maybe?id=x").await.assert_status(400);
}

#[tokio::test]
async fn a_form_saved_by_an_editor_reads_the_same() {
    let request = app!(self)
        .test()
        .post("/search")
        .header("content-type", FORM);
    request
        .body("\u{feff}n=1&text=a\r\n")
        .await
        .assert_json_matches(json!({ "n": 1, "text": "a" }));
}

#[tokio::test]
async fn no_query_is_a_server_error() {
    const PIECES: [&str; 16] = [
        "t", "f", "rows", "n", "id", "[", "]", "[]", "[0]", "[min]", "=", "=", "&", "1", "%", "%FF",
    ];
    let client = app!(self).test();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let query: String = (0..rng.usize(1..14))
            .map(|_| PIECES[rng.usize(..16)])
            .collect();
        client
            .get(format!("/search?{query}"))
            .await
            .assert_status_with(|status| status == 200 || status == 400);
    }
}

#[tokio::test]
async fn a_recursive_type_cannot_overflow_the_stack() {
    for query in ["tree=x", "chain=x"] {
        app!(self)
            .test()
            .get(format!("/recursive?{query}"))
            .await
            .assert_status(400);
    }
}
