//! A type with rules that is read without `Valid`.

use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::Deserialize;

#[derive(Deserialize, garde::Validate)]
struct Page {
    #[garde(range(min = 0))]
    size: i8,
}

mod refused {
    use super::*;

    type Aliased = Option<Json<Vec<Page>>>;

    #[post("/json")]
    fn json(_: Json<Page>) {}

    #[post("/form", hidden)]
    fn form(_: Result<Form<Page>>) {}

    #[post("/payload")]
    fn payload(_: Payload<Page>) {}

    #[post("/submitted")]
    fn submitted(_: Submitted<Form<Page>>) {}

    #[post("/aliased")]
    fn aliased(_: Aliased) {}

    #[middleware]
    async fn query(_: Query<Page>, request: Request, next: Next) -> Response {
        next.run(request).await
    }

    #[cfg(feature = "multipart")]
    #[post("/multipart")]
    fn multipart(_: linkroute::multipart::MultipartForm<Page>) {}

    #[test]
    fn the_app_does_not_start_and_says_what_to_write() {
        let error = app!(self).build().unwrap_err();
        for (function, extractor) in [
            ("json", "Json<Page>"),
            ("form", "Form<Page>"),
            ("payload", "Payload<Page>"),
            ("submitted", "Form<Page>"),
            ("aliased", "Json<Vec<Page>>"),
            ("query", "Query<Page>"),
            #[cfg(feature = "multipart")]
            ("multipart", "MultipartForm<Page>"),
        ] {
            let parts = [
                format!("`{function}`"),
                format!("write `Valid<{extractor}>`"),
            ];
            let mut problems = error.problems().iter();
            let is_named = problems.any(|problem| parts.iter().all(|part| problem.contains(part)));
            assert!(is_named, "{function}: {error}");
        }
    }
}

mod accepted {
    use super::*;

    #[derive(Deserialize)]
    #[serde(transparent)]
    struct Draft(Page);

    #[derive(Deserialize, garde::Validate)]
    #[garde(context(u8 as most))]
    struct Limited {
        #[garde(range(max = *most))]
        size: u8,
    }

    #[post("/valid")]
    fn valid(_: Option<Valid<Json<Page>>>, _: Query<Limited>) {}

    #[post("/draft")]
    fn draft(Json(Draft(page)): Json<Draft>) -> String {
        page.size.to_string()
    }

    #[tokio::test]
    async fn valid_a_wrapper_and_rules_with_a_context_start() {
        let request = app!(self).test().post("/draft");
        request
            .json(serde_json::json!({ "size": -5 }))
            .await
            .assert_text("-5");
    }
}
