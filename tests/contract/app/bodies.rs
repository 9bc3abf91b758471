//! Forms, uploads, text and bytes.

use linkroute::multipart::{Multipart, MultipartForm, UploadedFile};
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};

use crate::parameters::{Deep, Lists, Nested};
use crate::shapes::{Flattened, Line, Range, Scalars};

#[group(tag = "echo")]
struct Bodies;

macro_rules! echo {
    ($($path:literal $name:ident $extractor:ident<$shape:ty>;)*) => {$(
        #[post($path, group = Bodies)]
        fn $name(body: $extractor<$shape>) -> Json<$shape> {
            Json(body.0)
        }
    )*};
}

echo! {
    "/form/scalars" form_scalars Form<Scalars>;
    "/form/lists" form_lists Form<Lists>;
    "/form/nested" form_nested Form<Nested>;
    "/form/deep" form_deep Form<Deep>;
    "/form/flattened" form_flattened Form<Flattened>;
    "/multipart/scalars" multipart_scalars MultipartForm<Scalars>;
    "/payload" payload Payload<Line>;
}

#[derive(Deserialize, JsonSchema)]
struct Album {
    title: String,
    cover: Option<UploadedFile>,
    #[serde(default)]
    photos: Vec<UploadedFile>,
    price: Range,
    #[serde(default)]
    lines: Vec<Line>,
}

/// An `Album` with each file's bytes.
#[derive(Serialize, JsonSchema)]
struct ReceivedAlbum {
    title: String,
    cover: Option<Vec<u8>>,
    photos: Vec<Vec<u8>>,
    price: Range,
    lines: Vec<Line>,
}

#[post("/multipart/album", group = Bodies)]
async fn album(MultipartForm(album): MultipartForm<Album>) -> Result<Json<ReceivedAlbum>> {
    let mut photos = Vec::new();
    for photo in &album.photos {
        photos.push(photo.bytes().await?.into());
    }
    Ok(Json(ReceivedAlbum {
        title: album.title,
        cover: match album.cover {
            Some(cover) => Some(cover.bytes().await?.into()),
            None => None,
        },
        photos,
        price: album.price,
        lines: album.lines,
    }))
}

#[post("/payload/album", group = Bodies)]
async fn payload_album(Payload(value): Payload<Album>) -> Result<Json<ReceivedAlbum>> {
    album(MultipartForm(value)).await
}

#[post("/multipart/parts", tag = "streams")]
async fn part_names(mut parts: Multipart) -> Result<Json<Vec<String>>> {
    let mut names = Vec::new();
    while let Some(field) = parts.next_field().await? {
        names.push(field.name().to_owned());
    }
    Ok(Json(names))
}

#[derive(Deserialize, Serialize, JsonSchema, garde::Validate)]
struct Note {
    #[garde(length(chars, min = 1, max = 280))]
    text: String,
    #[garde(range(min = 1, max = 5))]
    stars: u8,
    #[garde(length(max = 3), inner(length(chars, max = 8)))]
    topics: Vec<String>,
}

fn example() -> Note {
    Note {
        text: "Buy milk".into(),
        stars: 4,
        topics: vec!["shop".into()],
    }
}

#[post(
    "/valid",
    group = Bodies,
    operation_id = "addNote",
    request_example = example(),
    response_example = example()
)]
fn valid(Valid(note): Valid<Json<Note>>) -> Created<Json<Note>> {
    Created(note)
}

#[post("/optional", group = Bodies)]
fn optional(line: Option<Json<Line>>) -> Json<Option<Line>> {
    Json(line.map(|line| line.0))
}

#[post("/text", group = Bodies)]
fn text(Text(text): Text) -> String {
    text
}

#[post("/bytes", group = Bodies)]
fn bytes(bytes: Bytes) -> Bytes {
    bytes
}

#[post("/stream", group = Bodies)]
fn stream(body: Body) -> Body {
    body
}
