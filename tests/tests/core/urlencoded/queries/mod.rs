//! Any serde type, read from a query or a form.

mod brackets;
mod clients;
mod cost;
mod enums;
mod losses;
mod open;
mod peers;
mod rows;
mod shapes;
mod twins;
mod types;

use std::marker::PhantomData;

use linkroute::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Answers a GET with its query as a `T`, and a POST with its form.
struct Echo<T>(PhantomData<fn() -> T>);

impl<T: DeserializeOwned + Serialize + Send + 'static> Middleware for Echo<T> {
    async fn handle(&self, mut request: Request, next: Next) -> Result<Response> {
        let value: T = if request.method() == Method::GET {
            Query::from_request(&mut request, next.context()).await?.0
        } else {
            Form::from_request(&mut request, next.context()).await?.0
        };
        Ok(Json(value).into_response())
    }
}

/// The value as JSON, or the error's detail.
type Outcome = Result<Value, String>;

struct Reader(TestClient);

fn reader<T: DeserializeOwned + Serialize + Send + 'static>() -> Reader {
    Reader(App::empty().wrap(Echo::<T>(PhantomData)).test())
}

impl Reader {
    async fn query(&self, query: &str) -> Outcome {
        outcome(&self.0.get(format!("/?{query}")).await)
    }

    async fn form(&self, form: &str) -> Outcome {
        let request = self.0.post("/").body(form.to_owned());
        outcome(
            &request
                .header("content-type", "application/x-www-form-urlencoded")
                .await,
        )
    }

    async fn reads(&self, query: &str, expected: Value) -> &Self {
        assert_eq!(self.query(query).await, Ok(expected), "{query}");
        self
    }

    async fn refuses(&self, query: &str, reason: &str) -> &Self {
        let outcome = self.query(query).await;
        let is_named = outcome
            .as_ref()
            .is_err_and(|detail| detail.contains(reason));
        assert!(is_named, "{query}: {outcome:?}");
        self
    }
}

fn outcome(response: &linkroute::test::TestResponse) -> Outcome {
    let body: Value = response.json();
    match response.status().as_u16() {
        200 => Ok(body),
        400 | 422 => Err(body["detail"].as_str().unwrap().to_owned()),
        status => panic!("{status}: {body}"),
    }
}

/// The value, or the field that the error names. A hidden field's type words its own error.
fn value_or_field(outcome: Outcome) -> Outcome {
    outcome.map_err(|detail| match detail.split_once("`: ") {
        Some((field, reason)) if reason.contains("expected") => field.to_owned(),
        _ => detail,
    })
}

fn pick<T: Copy>(random: &mut fastrand::Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}
