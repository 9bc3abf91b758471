//! `Submitted` in the API description.

use garde::Validate;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize, Validate, JsonSchema)]
struct Stay {
    #[garde(range(min = 1))]
    nights: u8,
}

#[post("/stays")]
fn stay(_: Submitted<Valid<Form<Stay>>>) {}

#[test]
fn the_document_has_the_body_and_only_the_errors_that_the_client_can_get() {
    let document = linkroute::openapi::OpenApi::new("", "").document(&app!(self));
    let document: Value = serde_json::from_str(&document.to_string()).unwrap();
    let stay = &document["paths"]["/stays"]["post"];
    let body = &stay["requestBody"]["content"]["application/x-www-form-urlencoded"];
    let schema = body["schema"]["$ref"]
        .as_str()
        .map_or(&body["schema"], |at| document.pointer(&at[1..]).unwrap());
    assert_eq!(schema["properties"]["nights"]["minimum"], 1, "{document}");
    let has = |status: &str| stay["responses"][status].is_object();
    assert_eq!(
        ["400", "413", "415", "422"].map(has),
        [true, true, true, false]
    );
}
