//! Each kind of response. `fail` chooses between the two sides of a `Result`.

use std::io;

use linkroute::files::File;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use linkroute::sse::Sse;
use serde::Serialize;

#[group("/responses", tag = "responses")]
struct Responses;

#[group("/caught", parent = Responses)]
struct Caught;

#[derive(Serialize, JsonSchema)]
struct User {
    name: &'static str,
}

#[derive(Serialize, JsonSchema)]
struct Refusal {
    reason: String,
}

#[derive(Serialize, JsonSchema)]
struct Grant {
    token: &'static str,
    refresh: Option<String>,
    scopes: Vec<String>,
}

const ADA: Json<User> = Json(User { name: "Ada" });

fn refusal() -> Json<Refusal> {
    let reason = "taken".into();
    Json(Refusal { reason })
}

#[derive(Debug, thiserror::Error, HttpError)]
#[error("is taken")]
#[status(409, field = "name", type = "https://example.com/problems/taken")]
struct Taken;

struct Handwritten;

impl IntoResponse for Handwritten {
    fn into_response(self) -> Response {
        (StatusCode::CONFLICT, refusal()).into_response()
    }
}

#[catch(group = Caught)]
fn as_refusal(error: Error) -> Json<Refusal> {
    let reason = error.status().to_string();
    Json(Refusal { reason })
}

macro_rules! fallible {
    ($($path:literal $name:ident: $error:ty = $value:expr;)*) => {$(
        #[get($path, group = Responses)]
        fn $name(fail: bool) -> Result<Json<User>, $error> {
            if fail { Err($value) } else { Ok(ADA) }
        }
    )*};
}

fallible! {
    "/error/:fail" any_error: Error = Error::conflict("taken");
    "/derived/:fail" derived_error: Taken = Taken;
    "/json/:fail" json_error: (StatusCode, Json<Refusal>) = (StatusCode::CONFLICT, refusal());
    "/text/:fail" text_error: (StatusCode, String) = (StatusCode::CONFLICT, "taken".into());
    "/status/:fail" status_error: StatusCode = StatusCode::CONFLICT;
    "/string/:fail" string_error: String = "expected by the test".into();
    "/io/:fail" io_error: io::Error = io::Error::other("expected by the test");
    "/anyhow/:fail" anyhow_error: anyhow::Error = Taken.into();
    "/response/:fail" response_error: Response = Handwritten.into_response();
    "/handwritten/:fail" handwritten_error: Handwritten = Handwritten;
}

#[get("/:fail", group = Caught)]
fn caught(fail: bool) -> Result<Json<User>, Taken> {
    if fail { Err(Taken) } else { Ok(ADA) }
}

#[get("/option/:fail", group = Responses)]
fn option(fail: bool) -> Option<Json<User>> {
    (!fail).then_some(ADA)
}

macro_rules! fixed {
    ($($path:literal $name:ident: $response:ty = $value:expr;)*) => {$(
        #[get($path, group = Responses)]
        async fn $name() -> $response {
            $value
        }
    )*};
}

fixed! {
    "/accepted" accepted: Accepted<Json<User>> = Accepted(ADA);
    "/no-content" no_content: NoContent = NoContent;
    "/empty" empty: () = {};
    "/html" html: Html<&'static str> = Html("<p>Hello</p>");
    "/form" form_response: Form<Grant> = Form(Grant { token: "a b", refresh: None, scopes: vec![] });
    "/redirect" redirect: Redirect = Redirect::to("/responses/html");
    "/chosen" chosen: (StatusCode, Json<User>) = (StatusCode::CREATED, ADA);
    "/headers" with_headers: ([(&'static str, &'static str); 1], Json<User>) = ([("x-page", "1")], ADA);
    "/raw" raw: Response = ADA.into_response();
    "/events" events: Sse = Sse::new(async |events| Ok(events.send("hello").await?));
    "/users" typed_events: Sse<User> = Sse::typed(async |events| Ok(events.send(ADA.0).await?));
}

#[get("/file", group = Responses)]
async fn file() -> Result<File> {
    File::open(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml")).await
}
