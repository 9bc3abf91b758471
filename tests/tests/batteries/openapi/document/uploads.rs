//! Multipart bodies.
#![expect(dead_code, reason = "only the schema of the type is used")]

use linkroute::multipart::{Multipart, MultipartForm, UploadedFile};
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use serde_json::json;

use super::{document, reference};

#[derive(serde::Deserialize, JsonSchema)]
struct Album {
    title: String,
    photos: Vec<UploadedFile>,
}

type Upload = MultipartForm<Album>;

#[post("/typed")]
fn typed(_: Upload) {}

#[post("/parts")]
fn parts(_: Multipart) {}

#[test]
fn files_are_binary_fields_of_a_form() {
    let document = document(&app!(self));
    let schema = |path| {
        &document["paths"][path]["post"]["requestBody"]["content"]["multipart/form-data"]["schema"]
    };
    assert_eq!(*schema("/typed"), reference("Album"));
    assert_eq!(*schema("/parts"), json!({ "type": "object" }));
    let photos = &document["components"]["schemas"]["Album"]["properties"]["photos"];
    assert_eq!(photos["items"]["format"], "binary");
}
