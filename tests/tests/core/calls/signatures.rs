//! What a call takes from a handler's types.

use linkroute::calls::{CallInput, CallOutput, Decode, Encode, Encoded, InBody};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};

type BoxError = Box<dyn std::error::Error + Send + Sync>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Note {
    text: String,
    tags: Vec<String>,
}

fn note() -> Note {
    Note {
        text: "a & b".into(),
        tags: vec!["é".into()],
    }
}

#[derive(Serialize, Deserialize)]
struct Paging {
    page: std::num::NonZeroU8,
    after: Option<String>,
}

type NoteBody = Json<Note>;
type Saved<T> = Result<Option<Created<(HeaderMap, Json<T>)>>>;

#[put("/notes/:id")]
async fn save(_: Method, body: NoteBody, id: u64, _: Uri) -> Saved<Note> {
    match id {
        0 => Ok(None),
        1 => Err(Error::conflict("it is locked").with_field("id", "is locked")),
        _ => Ok(Some(Created((HeaderMap::new(), body)))),
    }
}

#[tokio::test]
async fn the_body_and_the_answer_are_found_through_aliases_and_wrappers() {
    let (client, sent) = (app!(self).test(), note());
    let reply = call!(client, save, id = 7, body = sent).await;
    assert_eq!(reply.assert_status(201).value(), sent);
    assert_eq!(
        call!(&client, save, id = 0, body = &sent)
            .await
            .problem()
            .status(),
        404
    );

    let problem = call!(client, save, id = 1, body = Note::default())
        .await
        .problem();
    assert_eq!(problem.to_string(), "409 Conflict: it is locked");
    assert_eq!(problem.problem_type(), "about:blank");
    assert_eq!(problem.fields().collect::<Vec<_>>(), [("id", "is locked")]);
    assert_eq!(problem.member("status"), Some(409));
}

#[tokio::test]
#[should_panic(expected = "expected a success\n\n> PUT /notes/0")]
async fn the_value_of_an_error_shows_the_exchange() {
    call!(app!(self).test(), save, id = 0, body = note())
        .await
        .value();
}

#[tokio::test]
#[should_panic(expected = "expected an error")]
async fn a_success_has_no_problem() {
    call!(app!(self).test(), save, id = 2, body = note())
        .await
        .problem();
}

type OneHeader = [(&'static str, String); 1];

#[post("/form")]
fn form(
    paging: Option<Query<Paging>>,
    form: Result<Form<Note>>,
) -> Result<(OneHeader, Form<Note>)> {
    let page = paging.map_or(0, |paging| paging.page.get());
    Ok(([("x-page", page.to_string())], form?))
}

#[tokio::test]
async fn a_form_is_sent_as_one_and_an_optional_query_may_be_left_out() {
    let client = app!(self).test();
    let reply = call!(client, form, body = note()).await;
    assert_eq!(reply.assert_header("x-page", "0").value(), note());
    let paging = Paging {
        page: 3.try_into().unwrap(),
        after: None,
    };
    call!(client, form, query = paging, body = note())
        .await
        .assert_header("x-page", "3");
}

#[tokio::test]
#[should_panic(
    expected = "cannot call `form`: cannot put `query` in a URL: the handler would read it as"
)]
async fn a_query_that_would_change_on_the_way_is_refused() {
    let paging = Paging {
        page: 3.try_into().unwrap(),
        after: Some(String::new()),
    };
    call!(app!(self).test(), form, query = paging, body = note()).await;
}

#[post("/text")]
fn text(text: Text) -> Html {
    Html(text.0)
}

#[post("/bytes")]
fn bytes(body: Body) -> Body {
    body
}

#[delete("/nothing")]
fn nothing() -> NoContent {
    NoContent
}

#[get("/opaque")]
fn opaque() -> Result<impl IntoResponse> {
    Ok(Json("-".parse::<char>()?))
}

#[get("/borrowed/:name")]
fn borrowed(name: &str) -> Json<Vec<&str>> {
    Json(vec![name])
}

#[tokio::test]
async fn plain_and_untyped_answers() {
    let client = app!(self).test();
    assert_eq!(call!(client, text, body = "<b>").await.value(), "<b>");
    assert_eq!(call!(client, text).await.value(), "");
    assert_eq!(
        call!(client, bytes, body = vec![0, 255]).await.value(),
        [0, 255][..]
    );
    let () = call!(client, nothing).await.assert_status(204).value();
    let reply: linkroute::test::TestResponse = call!(client, opaque).await;
    reply.assert_json("-");
    call!(client, borrowed, name = "a/b")
        .await
        .assert_json(["a/b"]);
}

#[get("/search/:query/:body")]
fn search(query: &str, body: u8) -> String {
    format!("{query} {body}")
}

#[tokio::test]
async fn parameters_may_be_named_query_and_body() {
    let reply = call!(app!(self).test(), search, query = "a", body = 2).await;
    assert_eq!(reply.value(), "a 2");
}

#[get("/both")]
#[patch("/both")]
#[any("/never-first")]
fn both(method: Method, _: Option<Json<u8>>) -> String {
    method.to_string()
}

#[any("/any")]
fn any_method(method: Method, _: Option<Json<u8>>) -> String {
    method.to_string()
}

#[tokio::test]
async fn a_body_chooses_a_method_that_has_one() {
    let client = app!(self).test();
    assert_eq!(call!(client, both).await.value(), "GET");
    assert_eq!(call!(client, both, body = 1).await.value(), "PATCH");
    assert_eq!(call!(client, any_method).await.value(), "GET");
    assert_eq!(call!(client, any_method, body = 1).await.value(), "POST");
}

/// A number in hexadecimal.
struct Hex(u32);

impl FromRequest for Hex {
    const READS_BODY: bool = true;

    async fn from_request(request: &mut Request, context: &RequestContext) -> Result<Self> {
        Ok(Self(u32::from_str_radix(
            &Text::from_request(request, context).await?,
            16,
        )?))
    }
}

impl CallInput for Hex {
    type Place = InBody;
    type Inner = Self;
}

impl Encode for Hex {
    type Value = u32;

    fn encode(value: &u32) -> Result<Encoded, BoxError> {
        Text::encode(&format!("{value:x}"))
    }
}

/// A stream that sends its number, and never ends.
struct Endless(u32);

impl IntoResponse for Endless {
    fn into_response(self) -> Response {
        use futures_util::{StreamExt, stream};

        let first = stream::iter([Ok::<_, BoxError>(self.0.to_string())]);
        Response::new(Body::from_stream(first.chain(stream::pending())))
    }
}

impl CallOutput for Endless {
    type Success = Self;
    const IS_STREAM: bool = true;
}

impl Decode for Endless {
    type Value = Body;

    fn decode(response: Response, _: usize) -> Result<Body, BoxError> {
        Ok(response.into_body())
    }
}

#[post("/endless")]
fn endless(Hex(number): Hex) -> Option<Endless> {
    (number > 0).then_some(Endless(number))
}

#[tokio::test]
async fn a_users_own_extractor_and_stream_opt_in() {
    let client = app!(self).test();
    let mut stream = call!(client, endless, body = 255)
        .await
        .assert_status(200)
        .value();
    assert_eq!(stream.chunk().await.unwrap().unwrap(), "255");
    assert_eq!(
        call!(client, endless, body = 0).await.problem().title(),
        "Not Found"
    );
}

#[tokio::test]
#[should_panic(expected = "read this stream with `.value()`")]
async fn a_stream_never_passes_for_an_empty_body() {
    call!(app!(self).test(), endless, body = 1)
        .await
        .assert_text("");
}

#[test]
fn an_answer_of_another_shape_names_the_field() {
    let response = Response::new(r#"[{"text": "", "tags": [1]}]"#.into());
    let error = Json::<Vec<Note>>::decode(response, 0)
        .unwrap_err()
        .to_string();
    assert!(
        error.starts_with("JSON field `[0].tags[0]`: invalid type"),
        "{error}"
    );
}

#[test]
fn any_body_is_a_problem_with_the_responses_status() {
    for body in [
        "<h1>Oops</h1>",
        r#"{"status": 200, "title": 1, "errors": [1]}"#,
    ] {
        let problem = linkroute::calls::Problem::new(StatusCode::BAD_GATEWAY, body.as_bytes());
        assert_eq!(problem.to_string(), "502 Bad Gateway");
        assert_eq!(problem.fields().count(), 0);
    }
}

#[derive(serde::Deserialize, serde::Serialize)]
struct Reminders {
    #[serde(default = "one_day")]
    days: Vec<u8>,
}

fn one_day() -> Vec<u8> {
    vec![1]
}

#[post("/reminders")]
fn remind(_: Form<Reminders>) {}

#[tokio::test]
#[should_panic(expected = "the handler would read another value for `days`")]
async fn a_form_that_would_change_on_the_way_is_refused() {
    call!(app!(self).test(), remind, body = Reminders { days: vec![] }).await;
}
