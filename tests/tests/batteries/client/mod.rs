//! `Client`, against services on loopback.

mod calls;
mod failures;
#[cfg(all(feature = "ndjson", feature = "sse"))]
mod streams;

use linkroute::Client;
use linkroute::prelude::*;

use crate::support::Running;

mod users {
    use linkroute::PeerAddr;
    use linkroute::prelude::*;
    use serde::{Deserialize, Serialize};

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    pub struct User {
        pub id: u64,
        pub name: String,
    }

    #[derive(Serialize, Deserialize)]
    pub struct Greeting {
        pub word: String,
    }

    #[get("/")]
    pub fn root(uri: Uri) -> String {
        uri.to_string()
    }

    #[get("/users/:id")]
    pub fn show(id: u64) -> Result<Json<User>> {
        if id != 7 {
            let error = Error::not_found("no row\nin secret_table").with_field("id", "is unknown");
            return Err(error.with_header("retry-after", HeaderValue::from(9)));
        }
        let name = "Ada".to_owned();
        Ok(Json(User { id, name }))
    }

    #[post("/users")]
    pub fn create(user: Json<User>) -> ([(&'static str, &'static str); 1], Created<Json<User>>) {
        ([("location", "/users/8")], Created(user))
    }

    #[delete("/users/:id")]
    pub fn remove(_id: u64) -> NoContent {
        NoContent
    }

    #[get("/greet/:name")]
    pub fn greet(name: &str, greeting: Query<Greeting>) -> String {
        format!("{} {name}", greeting.word)
    }

    #[post("/headers/:name")]
    pub fn header(name: &str, headers: HeaderMap) -> String {
        let values = headers.get_all(name).iter();
        let values: Vec<_> = values.map(|value| value.to_str().unwrap()).collect();
        values.join("|")
    }

    #[post("/echo")]
    pub fn echo(request: Request) -> Response {
        Response::new(request.into_body())
    }

    #[get("/port")]
    pub fn port(peer: PeerAddr) -> String {
        peer.port().to_string()
    }
}

async fn serve(app: App) -> (Running, Client) {
    let running = Running::start(app).await;
    let client = Client::new(running.url()).unwrap();
    (running, client)
}
