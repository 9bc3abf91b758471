//! A form's errors in the visitor's language.

use garde::Validate;
use linkroute::pages::Translations;
use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::Deserialize;
use serde_json::{Value, json};

const ENGLISH: &str = "later = must be later\nform-errors =\n .required = is needed\n .too-short = needs { $limit }\n";
const GERMAN: &str = "later = muss später sein\nform-errors =\n .required = fehlt\n .too-short = braucht { $limit ->\n [one] ein Zeichen\n *[other] { $limit } Zeichen\n }\n";

#[derive(Deserialize, Validate)]
#[expect(dead_code, reason = "only the faults of the fields are tested")]
struct Visit {
    #[garde(length(min = 3))]
    name: String,
    #[garde(custom(later))]
    day: u8,
    #[garde(skip)]
    hour: u8,
    #[garde(skip)]
    minute: u8,
}

fn later<T, C>(_: &T, _: &C) -> garde::Result {
    Err(garde::Error::new("later"))
}

#[post("/visits", hidden)]
fn visit(Submitted(form): Submitted<Valid<Form<Visit>>>) -> Json<Value> {
    Json(json!(form.err()))
}

#[post("/plain", hidden)]
fn plain(_: Valid<Form<Visit>>) {}

fn app(english: &str) -> (tempfile::TempDir, App) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("en.ftl"), english).unwrap();
    std::fs::write(folder.path().join("de.ftl"), GERMAN).unwrap();
    let translations = Translations::new(folder.path(), ["en", "de"]).fallback(true);
    (folder, app!(self).wrap(translations))
}

#[tokio::test]
async fn errors_are_in_the_language_of_the_request() {
    let (_folder, app) = app(ENGLISH);
    let (client, sent) = (
        app.test(),
        [("name", "a"), ("day", "1"), ("hour", ""), ("minute", "x")],
    );
    let post = |path| client.post(path).header("accept-language", "de").form(sent);
    let errors = json!({
        "name": ["braucht 3 Zeichen"], "day": ["muss später sein"], "hour": ["fehlt"],
        "minute": ["must be a whole number"],
    });
    let response = post("/visits").await;
    response
        .assert_header("content-language", "de")
        .assert_json_matches(json!({ "errors": errors }));
    post("/plain")
        .await
        .assert_status(422)
        .assert_text_matches("*fehlt*");
}

#[test]
fn a_message_that_no_form_could_use_stops_the_start() {
    for (line, problem) in [
        (" .requierd = x\n", "forms have no error `requierd`"),
        (
            " .too-long = { $max }\n",
            "uses `$max`, which forms do not give it",
        ),
    ] {
        let (_folder, app) = app(&format!("{ENGLISH}{line}"));
        let error = app.build().unwrap_err().to_string();
        assert!(
            error.contains("en.ftl:") && error.contains(problem),
            "{error}"
        );
    }
}

#[tokio::test]
async fn english_needs_no_errors_of_its_own() {
    let (folder, _) = app("later = must be later\n");
    for languages in [["en", "de"], ["de", "en"]] {
        let client = app!(self)
            .wrap(Translations::new(folder.path(), languages))
            .test();
        for (language, error) in [("de", "fehlt"), ("en", "is required")] {
            let request = client.post("/visits").header("accept-language", language);
            let response = request.form([("hour", "")]).await;
            response.assert_json_matches(json!({ "errors": { "hour": [error] } }));
        }
    }
}

#[test]
fn the_errors_of_every_language_are_checked() {
    let (folder, _) = app(ENGLISH);
    std::fs::write(
        folder.path().join("de.ftl"),
        format!("{GERMAN} .requierd = x\n"),
    )
    .unwrap();
    let app = app!(self).wrap(Translations::new(folder.path(), ["en", "de"]));
    let error = app.build().unwrap_err().to_string();
    assert!(error.contains("forms have no error `requierd`"), "{error}");
}
