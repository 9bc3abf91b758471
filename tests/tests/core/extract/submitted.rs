//! `Submitted`: what the user entered, and every value that cannot be read.
#![expect(dead_code, reason = "only the faults of these types matter")]

mod values;

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::net::IpAddr;

use linkroute::Invalid;
use linkroute::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

const FORM: &str = "application/x-www-form-urlencoded";

/// Answers with the `Invalid` of a `Payload<T>`, or with `null`.
struct Echo<T>(PhantomData<fn() -> T>);

impl<T: DeserializeOwned + Send + 'static> Middleware for Echo<T> {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        let form = Submitted::<Payload<T>>::from_request(&mut request, next.context()).await?;
        Ok(Json(form.0.err()).into_response())
    }
}

fn echo<T: DeserializeOwned + Send + 'static>() -> TestClient {
    App::empty().wrap(Echo::<T>(PhantomData)).test()
}

async fn submit<T: DeserializeOwned + Send + 'static>(form: &str) -> Value {
    let request = echo::<T>().post("/").header("content-type", FORM);
    request
        .body(form.to_owned())
        .await
        .assert_status(200)
        .json()
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Bug,
    Wish,
}

#[derive(Deserialize)]
struct Line {
    count: u8,
}

/// No stand-in passes for it.
#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Code;

impl TryFrom<String> for Code {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.starts_with('#')
            .then_some(Self)
            .ok_or("must start with #")
    }
}

#[derive(Deserialize)]
struct Ticket {
    title: String,
    kind: Kind,
    priority: u8,
    due: chrono::NaiveDate,
    host: IpAddr,
    urgent: bool,
    tags: Vec<String>,
    ids: Vec<u32>,
    lines: Vec<Line>,
    main: Line,
}

#[derive(Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

#[tokio::test]
async fn every_fault_comes_back_with_what_was_entered() {
    let form = "title=%3Cb%3E&priority=&due=&host=+&tags=ab&ids[]=1&ids[]=x&ids[]=y\
                &lines[0][count]=1&lines[4][count]=300";
    let expected = json!({
        "values": {
            "title": "<b>", "priority": "", "due": "", "host": " ", "tags": ["ab"], "ids": ["1", "x", "y"],
            "lines[0][count]": "1", "lines[4][count]": "300",
        },
        "errors": {
            "kind": ["is required"], "priority": ["is required"], "due": ["is required"],
            "host": ["is required"], "ids": ["must be a whole number"],
            "lines[4][count]": ["must be at most 255"], "main[count]": ["is required"],
        },
    });
    assert_eq!(submit::<Ticket>(form).await, expected);

    let flat = submit::<Flat<Ticket>>(form).await;
    assert_eq!(flat["values"], expected["values"]);
    let names = |form: &Value| {
        form["errors"]
            .as_object()
            .unwrap()
            .keys()
            .cloned()
            .collect::<Vec<_>>()
    };
    assert_eq!(names(&flat), names(&expected));
    assert_eq!(flat["errors"]["priority"], json!(["is required"]));
}

#[tokio::test]
async fn exactly_the_spoilt_fields_are_named() {
    const FIELDS: [(&str, &str, &str); 8] = [
        ("kind", "wish", "other"),
        ("priority", "1", "high"),
        ("due", "2024-05-01", "May"),
        ("host", "::1", "here"),
        ("urgent", "on", "very"),
        ("ids", "7", "-7"),
        ("lines[2][count]", "1", ""),
        ("main[count]", "1", "1.5"),
    ];
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..20 {
        let (mut pairs, mut spoilt) = (vec!["title=".to_owned()], Vec::new());
        for (name, good, bad) in FIELDS {
            let is_bad = random.bool();
            pairs.push(format!("{name}={}", if is_bad { bad } else { good }));
            spoilt.extend(is_bad.then_some(name));
        }
        random.shuffle(&mut pairs);
        spoilt.sort_unstable();
        let form = pairs.join("&");
        for found in [
            submit::<Ticket>(&form).await,
            submit::<Flat<Ticket>>(&form).await,
        ] {
            let errors = found["errors"].as_object().into_iter().flatten();
            assert_eq!(errors.map(|it| it.0).collect::<Vec<_>>(), spoilt, "{form}");
        }
    }
}

#[tokio::test]
async fn a_type_without_a_stand_in_hides_no_other_value() {
    #[derive(Deserialize)]
    struct Row {
        code: Code,
        count: u8,
    }
    #[derive(Deserialize)]
    struct Order {
        rows: Vec<Row>,
        code: Code,
        count: u8,
    }
    let form = "rows[][code]=a&rows[][count]=x&rows[][code]=b&rows[][count]=1&code=c&count=";
    let expected = json!({
        "rows[0][code]": ["must start with #"], "rows[0][count]": ["must be a whole number"],
        "rows[1][code]": ["must start with #"], "code": ["must start with #"], "count": ["is required"],
    });
    assert_eq!(submit::<Order>(form).await["errors"], expected);
}

#[tokio::test]
async fn a_stand_in_causes_no_fault_of_its_own() {
    #[derive(Deserialize)]
    #[serde(tag = "by")]
    enum Payment {
        Card { number: String },
        Bank { iban: String },
    }
    #[derive(Deserialize)]
    struct Ends {
        from: u8,
        to: u8,
    }
    #[derive(Deserialize)]
    #[serde(try_from = "Ends")]
    struct Span;
    impl TryFrom<Ends> for Span {
        type Error = &'static str;
        fn try_from(ends: Ends) -> Result<Self, Self::Error> {
            (ends.from < ends.to)
                .then_some(Self)
                .ok_or("must not end before it starts")
        }
    }
    assert_eq!(
        submit::<Payment>("").await["errors"],
        json!({ "by": ["is required"] })
    );
    assert_eq!(
        submit::<Span>("from=5&to=").await["errors"],
        json!({ "to": ["is required"] })
    );
    let whole = json!({ "": ["must not end before it starts"] });
    assert_eq!(submit::<Span>("from=5&to=4").await["errors"], whole);
}

#[tokio::test]
async fn json_has_all_its_faults_by_its_own_rules() {
    #[derive(Deserialize)]
    struct Agreement {
        agreed: bool,
    }
    let sent = json!({ "a": { "count": "1" }, "b": { "count": null }, "c": { "count": "2" } });
    let client = echo::<BTreeMap<String, Line>>();
    let values = json!({ "a[count]": "1", "c[count]": "2" });
    let inertia = client
        .post("/")
        .header("x-inertia", "true")
        .json(&sent)
        .await;
    inertia.assert_json(json!({ "values": values, "errors": { "b[count]": ["is required"] } }));
    let errors = json!({ "a[count]": ["is not valid"], "b[count]": ["is required"], "c[count]": ["is not valid"] });
    let plain = client.post("/").json(&sent).await;
    plain.assert_json(json!({ "values": values, "errors": errors }));

    // A form may leave out a `bool`, and JSON may not.
    let client = echo::<BTreeMap<String, Agreement>>();
    let response = client.post("/").json(json!({ "a": {} })).await;
    response.assert_json(json!({ "values": {}, "errors": { "a[agreed]": ["is required"] } }));
}

#[derive(Deserialize, Serialize)]
struct Size {
    width: u8,
    height: u8,
}

#[post("/plain")]
fn plain(_: Form<Size>) {}

#[post("/passed", body_limit = "30 B")]
fn passed(Submitted(form): Submitted<Form<Size>>) -> Result<String> {
    Ok(form?.width.to_string())
}

#[get("/plain")]
fn query(_: Query<Size>) {}

#[get("/search")]
fn search(query: Option<Submitted<Query<Size>>>) -> Json<Option<Invalid>> {
    Json(query.map_or(Some(Invalid::default()), |query| query.0.err()))
}

#[tokio::test]
async fn the_usual_error_lists_every_fault() {
    let (client, sent) = (app!(self).test(), [("width", "x")]);
    let errors = json!([
        { "field": "width", "detail": "must be a whole number" },
        { "field": "height", "detail": "is required" },
    ]);
    for (response, status) in [
        (client.post("/plain").form(sent).await, 422),
        (client.post("/passed").form(sent).await, 422),
        (client.get("/plain").query(sent).await, 400),
    ] {
        let detail = "*`width`: expected a whole number from 0 to 255, found \"x\" (and 1 more)";
        response
            .assert_status(status)
            .assert_json_matches(json!({ "detail": detail, "errors": errors }));
    }
    client
        .get("/search")
        .await
        .assert_json(json!({ "values": {}, "errors": {} }));
    let response = client.get("/search?width=1").await;
    response.assert_json(
        json!({ "values": { "width": "1" }, "errors": { "height": ["is required"] } }),
    );
    let body = Size {
        width: 3,
        height: 4,
    };
    assert_eq!(call!(client, passed, body = body).await.value(), "3");
}

#[tokio::test]
async fn a_body_that_is_no_form_is_an_ordinary_error() {
    let client = app!(self).test();
    let post = |body: &'static str| client.post("/passed").body(body);
    post("{}").await.assert_status(415);
    let long = post("width=1&height=2&padding=0123456789");
    long.header("content-type", FORM).await.assert_status(413);
    let broken = echo::<Size>().post("/").body("width=x&height=%FF");
    broken.header("content-type", FORM).await.assert_status(400);
}

#[test]
fn the_search_for_faults_is_bounded() {
    let read = |count: usize, padding: &str| {
        let names: Vec<_> = (0..count).map(|index| format!("k{index}")).collect();
        let fields = names.iter().map(|name| (&**name, padding));
        Form::<BTreeMap<String, u8>>::from_fields(fields).unwrap_err()
    };
    let many = read(101, "x");
    assert_eq!(many.fields().len(), 100);
    assert!(
        many.message()
            .ends_with("(only the first 100 faults are listed)"),
        "{many}"
    );
    let large = read(1000, &"x".repeat(2000));
    assert!(
        (1..100).contains(&large.fields().len()),
        "{}",
        large.fields().len()
    );
}

#[derive(serde::Deserialize)]
struct Stay {
    from: chrono::NaiveDate,
    to: Option<jiff::civil::Date>,
}

#[post("/stays")]
fn stay(Submitted(form): Submitted<Form<Stay>>) -> Json<Value> {
    Json(json!(form.err()))
}

#[tokio::test]
async fn a_date_library_does_not_word_the_error() {
    let sent = [("from", "2024-02-30"), ("to", "soon")];
    let response = app!(self).test().post("/stays").form(sent).await;
    let errors = json!({ "from": ["is not valid"], "to": ["is not valid"] });
    response.assert_json_matches(json!({ "errors": errors }));
}
