//! Statuses, and the bodies of errors.

use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use serde_json::json;

use super::{answer, document, keys, reference};

#[derive(Debug, thiserror::Error, HttpError)]
enum Refused {
    #[error("is taken")]
    #[status(409, field = "name")]
    Taken,
}

mod statuses {
    use super::*;

    #[post("/typed")]
    fn typed(_: Json<u8>) -> Result<NoContent, Refused> {
        Err(Refused::Taken)
    }

    #[post("/untyped")]
    fn untyped() -> Result<Created<String>> {
        Err(Refused::Taken.into())
    }

    #[post("/text-error")]
    fn text_error() -> Result<(), String> {
        Err("logged, not sent".into())
    }

    #[post("/slow/:id", timeout = "1s")]
    fn slow(_id: u8) -> Option<Redirect> {
        None
    }

    #[post("/raw")]
    fn raw() -> Response {
        Response::default()
    }

    #[get("/chosen")]
    fn chosen() -> Option<(StatusCode, Json<bool>)> {
        None
    }

    #[test]
    fn come_from_the_extractors_and_the_return_type() {
        let paths = &document(&app!(self))["paths"];
        let statuses = |path| keys(&paths[path]["post"]["responses"]);
        assert_eq!(
            statuses("/typed"),
            ["204", "400", "409", "413", "415", "422"]
        );
        assert_eq!(statuses("/untyped"), ["201", "default"]);
        assert_eq!(
            statuses("/slow/{id}"),
            ["303", "307", "308", "400", "404", "503"]
        );
        assert_eq!(statuses("/raw"), ["2XX", "default"]);
        let failed = &paths["/text-error"]["post"]["responses"]["500"]["content"];
        assert_eq!(keys(failed), ["application/problem+json"]);
    }

    #[test]
    fn a_response_that_chooses_its_status_can_come_with_any() {
        let document = document(&app!(self));
        for status in ["2XX", "404", "default"] {
            assert_eq!(
                *answer(&document, "/chosen", status),
                json!({ "type": "boolean" })
            );
        }
    }

    #[tokio::test]
    async fn the_problem_schema_has_the_members_of_a_real_error() {
        let schemas = &document(&app!(self))["components"]["schemas"];
        let response = app!(self).test().post("/untyped").await;
        let error: serde_json::Value = response.assert_status(409).json();
        assert_eq!(
            error["errors"],
            json!([{ "field": "name", "detail": "is taken" }])
        );
        assert_eq!(keys(&error), keys(&schemas["Problem"]["properties"]));
        assert_eq!(
            keys(&error["errors"][0]),
            keys(&schemas["ProblemField"]["properties"])
        );
    }
}

mod catchers {
    use super::*;

    #[derive(serde::Serialize, JsonSchema)]
    struct Oops {}

    #[group("/api")]
    struct Api;

    #[catch(group = Api)]
    fn as_json() -> Json<Oops> {
        Json(Oops {})
    }

    #[catch(409, group = Api)]
    fn sometimes(error: Error) -> Result<String> {
        Err(error)
    }

    #[catch(404)]
    fn as_page() -> Html<&'static str> {
        Html("")
    }

    #[get("/thing", group = Api)]
    fn thing() -> Result<Option<()>, Refused> {
        Err(Refused::Taken)
    }

    #[get("/page")]
    fn page() -> Result<()> {
        Err(Error::not_found(""))
    }

    #[test]
    fn give_errors_their_body() {
        let document = document(&app!(self));
        let media =
            |path, status| keys(&document["paths"][path]["get"]["responses"][status]["content"]);
        assert_eq!(*answer(&document, "/api/thing", "404"), reference("Oops"));
        assert_eq!(media("/api/thing", "404"), ["application/json"]);
        assert_eq!(
            media("/api/thing", "409"),
            ["application/json", "text/plain"]
        );
        assert_eq!(media("/page", "404"), ["text/html"]);
        assert_eq!(media("/page", "default"), ["application/problem+json"]);
    }
}

mod transparent {
    use super::*;

    #[derive(Debug, thiserror::Error, HttpError)]
    enum Outer {
        #[error(transparent)]
        Refused(#[from] Refused),
        #[error(transparent)]
        Disk(#[from] std::io::Error),
    }

    #[post("/")]
    fn wraps() -> Result<NoContent, Outer> {
        Err(Refused::Taken.into())
    }

    #[test]
    fn a_wrapped_error_brings_its_statuses() {
        let responses = &document(&app!(self))["paths"]["/"]["post"]["responses"];
        assert_eq!(keys(responses), ["204", "409", "500"]);
    }
}

mod errors_of_other_types {
    use super::*;

    #[derive(serde::Serialize, JsonSchema)]
    struct Oops {}

    struct Handwritten;

    impl IntoResponse for Handwritten {
        fn into_response(self) -> Response {
            StatusCode::CONFLICT.into_response()
        }
    }

    macro_rules! routes {
        ($($path:literal $name:ident -> $returned:ty;)*) => {$(
            #[get($path)]
            fn $name() -> $returned {
                unreachable!("only the signature is used")
            }
        )*};
    }

    routes! {
        "/json" with_json -> Result<Option<Json<bool>>, (StatusCode, Json<Oops>)>;
        "/text" with_text -> Result<Json<bool>, (StatusCode, String)>;
        "/status" with_status -> Result<Json<bool>, StatusCode>;
        "/io" with_io -> std::io::Result<Json<bool>>;
        "/boxed" with_box -> Result<Json<bool>, Box<dyn std::error::Error>>;
        "/response" with_response -> Result<Json<bool>, Response>;
        "/handwritten" handwritten -> Result<Json<bool>, Handwritten>;
        "/infallible" infallible -> Result<Json<bool>, std::convert::Infallible>;
        "/raw" raw -> Result<Response, (StatusCode, Json<Oops>)>;
    }

    #[test]
    fn are_never_listed_as_a_success() {
        let document = document(&app!(self));
        let responses = |path: &str| &document["paths"][path]["get"]["responses"];
        assert_eq!(keys(responses("/json")), ["200", "404", "default"]);
        assert_eq!(
            *answer(&document, "/json", "200"),
            json!({ "type": "boolean" })
        );
        assert_eq!(*answer(&document, "/json", "404"), reference("Oops"));
        assert_eq!(*answer(&document, "/json", "default"), reference("Oops"));
        for path in ["/text", "/status"] {
            assert_eq!(keys(responses(path)), ["200", "default"], "{path}");
            assert_eq!(
                keys(&responses(path)["200"]["content"]),
                ["application/json"]
            );
        }
        assert_eq!(keys(&responses("/raw")["2XX"]["content"]), ["*/*"]);
    }

    #[test]
    fn are_listed_even_if_they_declare_nothing() {
        let document = document(&app!(self));
        let responses = |path: &str| &document["paths"][path]["get"]["responses"];
        for (path, media) in [
            ("/io", "application/problem+json"),
            ("/boxed", "application/problem+json"),
            ("/response", "*/*"),
            ("/handwritten", "*/*"),
        ] {
            assert_eq!(keys(responses(path)), ["200", "default"], "{path}");
            assert_eq!(keys(&responses(path)["default"]["content"]), [media]);
        }
        assert_eq!(keys(responses("/infallible")), ["200"]);
    }
}

mod shared_status {
    use super::*;

    struct Closed;

    impl IntoResponse for Closed {
        fn into_response(self) -> Response {
            (StatusCode::GONE, "closed").into_response()
        }

        fn describe(description: &mut Description) {
            description.response::<String>(StatusCode::GONE, "text/plain");
        }
    }

    #[get("/")]
    fn shop() -> Result<Closed> {
        Err(Error::gone(""))
    }

    #[test]
    fn an_error_of_any_status_can_have_one_that_is_listed() {
        let gone = &document(&app!(self))["paths"]["/"]["get"]["responses"]["410"];
        assert_eq!(
            keys(&gone["content"]),
            ["application/problem+json", "text/plain"]
        );
    }
}

mod labelled {
    use super::*;

    #[get("/")]
    fn missing() -> Option<()> {
        None
    }

    #[catch(404)]
    fn not_found() -> impl IntoResponse {
        let label = [("content-type", "application/problem+json")];
        (label, Json(json!({ "title": "Gone fishing" })))
    }

    #[tokio::test]
    async fn a_catchers_own_problem_json_is_listed() {
        let sent = app!(self).test().get("/").await;
        sent.assert_header("content-type", "application/problem+json");
        let responses = &document(&app!(self))["paths"]["/"]["get"]["responses"];
        let listed = keys(&responses["404"]["content"]);
        assert_eq!(listed, ["application/json", "application/problem+json"]);
    }
}

mod problem_types {
    use super::*;

    #[derive(Debug, thiserror::Error, HttpError)]
    #[error("refused")]
    #[expect(dead_code, reason = "only its description is used")]
    enum Typed {
        #[status(409, type = "/taken")]
        Taken,
        #[status(409, type = "/locked")]
        Locked,
        #[status(422, type = "/odd")]
        Odd,
    }

    #[post("/")]
    fn add(_: Json<u8>) -> Result<(), Typed> {
        Err(Typed::Taken)
    }

    #[test]
    fn are_an_enum_only_where_no_other_can_occur() {
        let responses = &document(&app!(self))["paths"]["/"]["post"]["responses"];
        let schema =
            |status: &str| &responses[status]["content"]["application/problem+json"]["schema"];
        let listed = |status| &schema(status)["properties"]["type"];
        assert_eq!(*listed("409"), json!({ "enum": ["/locked", "/taken"] }));
        assert_eq!(*listed("422"), json!({ "examples": ["/odd"] }));
        assert_eq!(schema("409")["$ref"], reference("Problem")["$ref"]);
        assert_eq!(*schema("400"), reference("Problem"));
        assert_eq!(
            responses["409"]["description"],
            "Conflict: `/locked`, `/taken`"
        );
    }
}
