//! Conditional updates.

use linkroute::openapi::{JsonSchema, schemars};
use linkroute::precondition::{Precondition, Versioned};
use linkroute::prelude::*;

use super::{document, keys, reference};

#[derive(serde::Serialize, JsonSchema)]
struct Note {}

type Saved = Versioned<Created<Json<Note>>>;

#[put("/")]
fn strict(_: Precondition) -> Saved {
    Versioned::new(1, Created(Json(Note {})))
}

#[delete("/")]
fn lenient(_: Option<Precondition>) {}

#[test]
fn the_headers_and_statuses_are_listed() {
    let path = &document(&app!(self))["paths"]["/"];
    assert_eq!(keys(&path["put"]["responses"]), ["201", "412", "428"]);
    assert_eq!(keys(&path["delete"]["responses"]), ["200", "412"]);
    let created = &path["put"]["responses"]["201"];
    assert_eq!(keys(&created["headers"]), ["etag"]);
    assert_eq!(
        created["content"]["application/json"]["schema"],
        reference("Note")
    );
    for (index, name) in ["if-match", "if-none-match"].into_iter().enumerate() {
        let parameter = &path["put"]["parameters"][index];
        assert_eq!(
            (&parameter["name"], &parameter["required"]),
            (&name.into(), &false.into())
        );
    }
}
