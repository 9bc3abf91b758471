use linkroute::prelude::*;

#[derive(serde::Serialize)]
struct Note {
    id: u32,
}

#[get("/notes", response_example = Note { id: 1 })]
fn list() -> Result<Json<Vec<Note>>> {
    Ok(Json(Vec::new()))
}

fn main() {}
