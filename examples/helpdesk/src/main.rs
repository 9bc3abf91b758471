//! A helpdesk with forms, htmx, two ways to log in, a public API and live comments. The README says
//! how to start it.

mod api;
mod comments;
mod passwords;
mod settings;
#[cfg(test)]
mod tests;
mod tickets;
mod users;
mod web;

use linkroute::auth::Jwt;
use linkroute::files::Files;
use linkroute::middleware::{RateLimit, SecurityHeaders};
use linkroute::openapi::OpenApi;
use linkroute::pages::Templates;
use linkroute::prelude::*;

use crate::settings::Settings;

const HOME: &str = env!("CARGO_MANIFEST_DIR");

#[tokio::main]
async fn main() -> Result<()> {
    app(&envy::from_env()?).await?.run().await
}

async fn app(settings: &Settings) -> Result<App> {
    let db = settings.database().await?;
    let token_key = sqlx::query_scalar("SELECT token_key FROM secrets");
    let token_key: String = token_key.fetch_one(&db).await?;
    let shared = settings.shared().await?;
    // Without htmx the pages still work, as plain links and forms.
    let htmx = format!("{HOME}/node_modules/htmx.org/dist");
    let has_htmx = std::fs::exists(&htmx)?;
    let templates = Templates::new(format!("{HOME}/templates"))
        .configure(move |pages| pages.add_global("has_htmx", has_htmx))
        .share("user", web::visitor);

    let app = app!()
        .state(db)
        .state(settings.attachments())
        .state(Jwt::hs256(token_key)?.audience("helpdesk"))
        .state(shared.hub)
        .wrap(SecurityHeaders::new())
        .wrap(shared.sessions)
        .wrap(templates)
        .wrap_group(web::account::PasswordForms, RateLimit::per_minute(20))
        .wrap_group(api::Writes, shared.idempotency)
        .oidc_login(&settings.public_url, settings.provider().await?)
        .openapi(OpenApi::new("Helpdesk", "1"))
        .mount("/assets", Files::new(format!("{HOME}/public")))
        .upload_check("/assets/upload-check.js")
        .public("/assets")
        .public("/docs")
        .public("/openapi.json");
    Ok(if has_htmx {
        app.mount("/assets/htmx", Files::new(htmx))
    } else {
        app
    })
}
