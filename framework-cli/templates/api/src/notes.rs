use linkroute::prelude::*;
use linkroute::validate::Valid;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tokio::sync::RwLock;

/// Stands in for a database.
#[derive(Default)]
pub struct Notes(RwLock<Vec<Note>>);

#[derive(Clone, Deserialize, Serialize, JsonSchema)]
struct Note {
    id: usize,
    text: String,
}

#[derive(Deserialize, Serialize, JsonSchema, garde::Validate)]
struct NewNote {
    #[garde(length(chars, min = 1, max = 280))]
    text: String,
}

/// Lists the notes.
#[get("/notes", public)]
async fn list(notes: State<Notes>) -> Json<Vec<Note>> {
    Json(notes.0.read().await.clone())
}

/// Shows one note.
#[get("/notes/:id", public)]
async fn show(id: usize, notes: State<Notes>) -> Option<Json<Note>> {
    let notes = notes.0.read().await;
    notes.iter().find(|note| note.id == id).cloned().map(Json)
}

/// Adds a note.
#[post("/notes", public)]
async fn create(
    Valid(Json(new)): Valid<Json<NewNote>>,
    notes: State<Notes>,
) -> Created<Json<Note>> {
    let mut notes = notes.0.write().await;
    let note = Note {
        id: notes.len() + 1,
        text: new.text,
    };
    notes.push(note.clone());
    Created(Json(note))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn note(text: &str) -> NewNote {
        NewNote { text: text.into() }
    }

    #[tokio::test]
    async fn a_note_can_be_read_back() {
        let client = crate::app().test();
        let reply = call!(client, super::create, body = note("Hello")).await;
        let id = reply.assert_status(201).value().id;
        let shown = call!(client, super::show, id = id).await.value();
        assert_eq!(shown.text, "Hello");
    }

    #[tokio::test]
    async fn the_limit_counts_characters() {
        let client = crate::app().test();
        let reply = call!(client, super::create, body = note(&"ж".repeat(280))).await;
        reply.assert_status(201);
    }

    #[tokio::test]
    async fn an_empty_note_is_refused() {
        let client = crate::app().test();
        let reply = call!(client, super::create, body = note("")).await;
        assert!(reply.assert_status(422).problem().field("text").is_some());
    }
}
