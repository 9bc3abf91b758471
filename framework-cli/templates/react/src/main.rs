use linkroute::middleware::SecurityHeaders;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::pages::{FilePages, Inertia, Page, props};
use linkroute::prelude::*;
use linkroute::session::{Session, Sessions};
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};

#[derive(Serialize, JsonSchema)]
struct Home {
    name: String,
}
props!("Home", Home);

#[get("/", public)]
async fn home(session: Session) -> Result<Page<Home>> {
    let name = session.get("name")?.unwrap_or_else(|| "world".to_owned());
    Page::of(Home { name }).await
}

#[derive(Deserialize, Serialize, garde::Validate)]
struct Greeting {
    #[garde(length(chars, min = 2, max = 40))]
    name: String,
}

/// A form that breaks a rule goes back to its page, with the errors.
#[post("/name", public)]
fn set_name(form: Valid<Payload<Greeting>>, session: Session) -> Result<Redirect> {
    session.insert("name", &form.name)?;
    Ok(Redirect::to(url!(home)?))
}

/// Shows the nearest `_error.tsx`.
#[catch]
fn error_page(error: Error) -> Result<Page> {
    Page::for_error(error)
}

fn app() -> App {
    app!()
        .wrap(SecurityHeaders::new())
        .wrap(Sessions::new())
        .wrap(Inertia::new("frontend"))
        .mount("/", FilePages::new())
        .public("/")
        .typescript()
        // A route that has no guard and is not marked `public` keeps the app from starting.
        .require_guards()
}

#[tokio::main]
async fn main() -> Result<()> {
    app().run().await
}

#[cfg(test)]
mod tests {
    use linkroute::prelude::*;
    use serde_json::json;

    #[tokio::test]
    async fn the_home_page_greets_by_name() {
        let client = super::app().test();
        let form = super::Greeting { name: "Ada".into() };
        let reply = call!(client, super::set_name, body = form).await;
        reply.assert_status(303);
        let page = call!(client, super::home).header("x-inertia", "true").await;
        page.assert_json_matches(json!({ "component": "Home", "props": form }));
    }

    #[test]
    fn the_typescript_is_up_to_date() {
        super::app().assert_typescript("frontend/linkroute.ts");
    }
}
