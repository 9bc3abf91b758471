use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;

use linkroute::openapi::{JsonSchema, schemars};
use linkroute::pages::{Deferred, Inertia, Lazy, OnceProp, Optional, Page, Share, props};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{bundle, wired};
use crate::pages::folder;

#[derive(Serialize, JsonSchema)]
struct Everywhere {
    user: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Staff {
    role: String,
}

#[middleware]
async fn everywhere(_: Share<Everywhere>, request: Request, next: Next) -> Response {
    next.run(request).await
}

#[group("/admin", middleware(staff))]
struct Admin;

#[middleware(scoped)]
async fn staff(_: Share<Staff>, request: Request, next: Next) -> Response {
    next.run(request).await
}

#[derive(Serialize, JsonSchema)]
struct Report {
    lazy: Lazy<u8>,
    once: OnceProp<u8>,
    null: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    skipped: Option<u8>,
    deferred: Deferred<u8>,
    optional: Optional<u8>,
    perhaps: Option<Deferred<u8>>,
}
props!("Report", Report);

#[get("/report", group = Admin)]
fn report() -> Option<Page<Report>> {
    None
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
struct Filter {
    text: Option<String>,
    tags: Vec<String>,
    ranges: BTreeMap<String, [u8; 2]>,
}

#[get("/bücher/:title/:page?")]
fn book(title: String, page: Option<u8>, Query(filter): Query<Filter>) -> Json<Value> {
    Json(json!([title, page, filter]))
}

#[get("/files/*path")]
#[get("/old/*path")]
fn file(path: String) -> Json<String> {
    Json(path)
}

fn app() -> App {
    wired(app!(self), Inertia::new(bundle(&["Report"]).path())).typescript()
}

/// What the `linkroute` command gets. The calling test runs again, as the app.
async fn printed() -> Value {
    if std::env::var_os("LINKROUTE_PRINT").is_some() {
        app().run().await.unwrap();
        std::process::exit(0);
    }
    let test = std::thread::current();
    let output = Command::new(std::env::current_exe().unwrap())
        .args([test.name().unwrap(), "--exact", "--include-ignored"])
        .env("LINKROUTE_PRINT", "typescript")
        .output();
    let output = String::from_utf8(output.unwrap().stdout).unwrap();
    serde_json::from_str(&output[output.find('{').unwrap()..]).unwrap()
}

#[tokio::test]
async fn only_what_a_component_always_has_is_required() {
    let module = printed().await;
    let report = &module["document"]["components"]["schemas"]["Report"];
    assert_eq!(report["required"], json!(["lazy", "once", "null"]));

    let source = module["source"].as_str().unwrap();
    for line in [
        r#"SharedProps = { language?: string } & Named["Everywhere"] & Partial<Named["Staff"]>;"#,
        r#""Report": Props<Named["Report"], SharedProps & Named["Everywhere"] & Named["Staff"]>;"#,
    ] {
        assert!(source.contains(line), "{line} is not in {source}");
    }
}

#[tokio::test]
async fn a_stale_or_missing_file_fails_the_check() {
    let source = printed().await["source"].as_str().unwrap().to_owned();
    let files = folder(&[("a.ts", &(source.replace('\n', "\r\n") + "// The types."))]);
    let file = files.path().join("a.ts");
    app().assert_typescript(&file);

    let failure = |app: App, file| {
        let panic = catch_unwind(AssertUnwindSafe(|| app.assert_typescript(file)));
        *panic.unwrap_err().downcast::<String>().unwrap()
    };
    let moved = App::empty().nest("/v2", app());
    assert!(failure(moved, file).ends_with("a.ts is stale; run `linkroute types`"));
    assert!(failure(app(), files.path().join("b.ts")).ends_with("run `linkroute types`"));
}

#[tokio::test]
#[ignore = "needs Node"]
async fn a_handler_reads_back_what_its_function_was_given() {
    let (book, file) = ("pagesInertiaTypescriptBook", "pagesInertiaTypescriptFile");
    let odd = "a/b?c#d&e=%2F+ é{page}$&";
    let filter = json!({ "text": odd, "tags": ["", odd], "ranges": { "a[b]": [1, 2] } });
    let nothing = json!(Filter::default());
    let cases = [
        (
            book,
            json!({ "title": odd, "page": 0, "query": filter }),
            json!([odd, 0, filter]),
        ),
        (
            book,
            json!({ "title": "a", "query": nothing }),
            json!(["a", null, nothing]),
        ),
        (file, json!({ "path": odd }), json!(odd)),
        (
            &format!("{file}_2"),
            json!({ "path": "a//b" }),
            json!("a//b"),
        ),
        (book, json!({ "title": ".." }), Value::Null),
        (book, json!({ "title": "" }), Value::Null),
        (book, json!({ "page": 1 }), Value::Null),
    ];
    let mut script = printed().await["source"].as_str().unwrap().to_owned();
    script.extend(cases.iter().map(|(function, values, _)| {
        format!("try {{ console.log({function}({values}).url) }} catch (error) {{ console.log(error.name) }}\n")
    }));
    let files = folder(&[("links.mts", &script)]);
    let output = Command::new("node")
        .args(["--import", "tsx"])
        .arg(files.path().join("links.mts"))
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/browser"))
        .output();
    let output = String::from_utf8(output.unwrap().stdout).unwrap();
    let urls: Vec<_> = output.lines().collect();
    assert_eq!(urls.len(), cases.len());
    assert_eq!(urls[3], "/old/a%2F%2Fb");

    let client = app().test();
    for (url, (_, _, read)) in urls.into_iter().zip(&cases) {
        if read.is_null() {
            assert_eq!(url, "RangeError");
        } else {
            assert_eq!(client.get(url).await.json::<Value>(), *read, "{url}");
        }
    }
}
