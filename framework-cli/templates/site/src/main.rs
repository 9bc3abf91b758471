use linkroute::Invalid;
use linkroute::files::Files;
use linkroute::middleware::SecurityHeaders;
use linkroute::pages::{Markdown, Template, Templates};
use linkroute::prelude::*;
use linkroute::session::{Session, Sessions};
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};
use serde_json::json;

#[get("/", public)]
fn home() -> Template {
    template!("home.html", json!({ "name": "world" }))
}

#[derive(Deserialize, Serialize, garde::Validate)]
struct Message {
    #[garde(email)]
    email: String,
    #[garde(length(chars, min = 1, max = 500))]
    text: String,
}

#[get("/contact", public)]
fn contact() -> Template {
    template!("contact.html", json!({ "form": Invalid::default() }))
}

#[post("/contact", public)]
fn send_message(
    session: Session,
    Submitted(form): Submitted<Valid<Form<Message>>>,
) -> Result<Response> {
    match form {
        Ok(Valid(Form(message))) => {
            // Store or send the message here.
            println!("{:?} wrote {:?}", message.email, message.text);
            session.flash("success", "Thank you for your message.");
            Ok(Redirect::to(url!(home)?).into_response())
        }
        Err(invalid) => {
            let page = template!("contact.html", json!({ "form": invalid }));
            Ok((StatusCode::UNPROCESSABLE_ENTITY, page).into_response())
        }
    }
}

#[catch]
fn error_page(error: Error) -> Template {
    let context = json!({ "status": error.status().as_u16(), "message": error.message() });
    template!("error.html", context)
}

fn app() -> App {
    let templates = Templates::new("templates");
    let guide = Markdown::new("guide").layout(&templates, "guide.html");
    app!()
        .wrap(SecurityHeaders::new())
        // These sessions are in memory. A `.store(..)` keeps them across restarts.
        .wrap(Sessions::new())
        .wrap(templates)
        .mount("/guide", guide)
        .mount("/", Files::new("public"))
        .public("/guide")
        .public("/")
        // A route that has no guard and is not marked `public` keeps the app from starting.
        .require_guards()
}

#[tokio::main]
async fn main() -> Result<()> {
    app().run().await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_pages_render() {
        let client = app().test();
        let page = call!(client, home).await;
        page.assert_text_matches("*Hello, *world*");
        call!(client, contact).await.assert_status(200);
        client.get("/guide").await.assert_text_matches("*<table>*");
        client.get("/nowhere").await.assert_status(404);
    }

    fn message(text: &str) -> Message {
        Message {
            email: "ada@example.com".into(),
            text: text.into(),
        }
    }

    #[tokio::test]
    async fn a_message_gets_thanks_on_the_next_page() {
        let client = app().test();
        let sent = call!(client, send_message, body = message("Hello")).await;
        sent.assert_status(303);
        call!(client, home).await.assert_text_matches("*Thank you*");
    }

    #[tokio::test]
    async fn a_faulty_form_comes_back_filled_in() {
        let client = app().test();
        let page = call!(client, send_message, body = message("")).await;
        page.assert_status(422)
            .assert_text_matches("*ada@example.com*Message is required*");
    }
}
