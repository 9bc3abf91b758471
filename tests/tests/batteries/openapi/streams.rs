//! Files, events and sockets.

#[cfg(feature = "files")]
mod files {
    use linkroute::files::File;
    use linkroute::prelude::*;

    use crate::openapi::{document, keys};

    #[get("/")]
    async fn download() -> File {
        File::open("Cargo.toml").await.unwrap()
    }

    #[test]
    fn a_file_may_be_of_any_type_and_answer_ranges_and_conditions() {
        let responses = &document(&app!(self))["paths"]["/"]["get"]["responses"];
        assert_eq!(keys(responses), ["200", "206", "304", "412", "416"]);
        for status in ["200", "206"] {
            let schema = &responses[status]["content"]["*/*"]["schema"];
            assert_eq!(schema["format"], "binary");
        }
    }
}

#[cfg(feature = "sse")]
mod events {
    use linkroute::prelude::*;
    use linkroute::sse::{LastEventId, Sse};

    use crate::openapi::{document, keys};

    #[get("/")]
    fn events(_: Option<LastEventId<u64>>) -> Option<Sse> {
        None
    }

    #[test]
    fn are_a_stream_that_a_header_may_resume() {
        let operation = &document(&app!(self))["paths"]["/"]["get"];
        let content = &operation["responses"]["200"]["content"];
        assert_eq!(keys(content), ["text/event-stream"]);
        assert_eq!(operation["parameters"][0]["name"], "last-event-id");
        assert_eq!(operation["parameters"][0]["required"], false);
    }
}

#[cfg(feature = "ws")]
mod sockets {
    use linkroute::prelude::*;
    use linkroute::ws::{Upgrade, WebSocket};

    use crate::openapi::{document, keys};

    #[get("/")]
    fn chat(socket: WebSocket) -> Upgrade {
        socket.on_upgrade(|_| async { Ok(()) })
    }

    #[test]
    fn a_handshake_switches_protocols_or_fails() {
        let responses = &document(&app!(self))["paths"]["/"]["get"]["responses"];
        assert_eq!(keys(responses), ["101", "400", "403", "426"]);
        assert_eq!(keys(&responses["101"]), ["description"]);
    }
}

#[cfg(all(feature = "ndjson", feature = "sse"))]
mod typed {
    use linkroute::Ndjson;
    use linkroute::openapi::{JsonSchema, schemars};
    use linkroute::prelude::*;
    use linkroute::sse::Sse;
    use serde_json::json;

    use crate::openapi::{document, reference};

    #[derive(serde::Serialize, JsonSchema)]
    struct Row {
        id: u8,
    }

    type Export = Option<Ndjson<Row>>;

    #[get("/rows", response_example = Row { id: 1 })]
    fn rows() -> Export {
        None
    }

    #[get("/words")]
    fn words() -> Option<Sse<String>> {
        None
    }

    #[test]
    fn lines_are_a_list_of_their_type() {
        let responses = &document(&app!(self))["paths"]["/rows"]["get"]["responses"];
        let schema = json!({ "type": "array", "items": reference("Row") });
        assert_eq!(
            responses["200"]["content"],
            json!({ "application/x-ndjson": { "schema": schema, "example": [{ "id": 1 }] } })
        );
    }

    #[test]
    fn events_have_their_type_or_a_problem_or_nothing() {
        let responses = &document(&app!(self))["paths"]["/words"]["get"]["responses"];
        let events = &responses["200"]["content"]["text/event-stream"]["x-itemSchema"]["anyOf"];
        let data =
            [0, 1, 2].map(|index| events[index]["properties"]["data"]["contentSchema"].clone());
        assert_eq!(
            data,
            [
                json!({ "type": "string" }),
                reference("Problem"),
                json!({ "const": {} })
            ]
        );
    }
}
