//! The service's workloads on linkroute, with its defaults: every limit and timeout is on.

use linkroute::auth::Jwt;
use linkroute::files::Files;
use linkroute::middleware::{AccessLog, Compress, Cors, RequestId, SecurityHeaders};
use linkroute::session::Sessions;
use linkroute::topics::Hub;
use linkroute::{App, Result, app};
use payloads::service::{
    CERTIFICATE, Catalog, JWT_AUDIENCE, JWT_SECRET, KEY, ORIGIN, PUBLIC, Setup, fixture,
};

pub fn app() -> Result<App> {
    let routes = app!(crate::service::routes)
        .allow_unguarded()
        .state(Jwt::hs256(JWT_SECRET)?.audience(JWT_AUDIENCE))
        .state(Hub::memory())
        .mount("/static", Files::new(fixture(PUBLIC)));
    Ok(match Setup::chosen() {
        Setup::Routes | Setup::Http2 => routes,
        Setup::Tls => routes.tls(fixture(CERTIFICATE), fixture(KEY)),
        Setup::Log => routes.wrap(AccessLog::new()),
        Setup::Stack => stack(Compress::new()),
        Setup::TunedStack => stack(Compress::new().gzip_level(1)),
        Setup::Sessions => app!(crate::service::account).wrap(Sessions::new()),
    })
}

fn stack(compress: Compress) -> App {
    app!(crate::service::catalog)
        .state(Catalog::default())
        .wrap(RequestId::new())
        .wrap(Cors::allow([ORIGIN]))
        .wrap(SecurityHeaders::new())
        .wrap(compress)
}

mod routes {
    use linkroute::auth::Claims;
    use linkroute::multipart::Multipart;
    use linkroute::prelude::*;
    use linkroute::sse::Sse;
    use linkroute::topics::{TopicMessage, Topics};
    use linkroute::ws::{Upgrade, WebSocket};
    use payloads::service::{Item, Signup, User};
    use payloads::{Account, GREETING};

    #[get("/plaintext")]
    async fn plain() -> &'static str {
        GREETING
    }

    #[post("/import")]
    async fn import(items: Json<Vec<Item>>) -> Json<Vec<Item>> {
        items
    }

    #[post("/signup")]
    async fn signup(Form(form): Form<Signup>) -> Json<Signup> {
        Json(form)
    }

    #[get("/token")]
    async fn token(Claims(user): Claims<User>) -> String {
        user.sub
    }

    #[post("/upload", body_limit = "32 MiB")]
    async fn upload(mut parts: Multipart) -> Result<String> {
        let mut size = 0;
        while let Some(mut field) = parts.next_field().await? {
            while let Some(chunk) = field.chunk().await? {
                size += chunk.len();
            }
        }
        Ok(size.to_string())
    }

    #[derive(serde::Deserialize, serde::Serialize)]
    struct Change(Account);

    impl TopicMessage for Change {
        const KIND: &str = "change";
    }

    #[post("/publish")]
    async fn publish(changes: Topics<Change>, Json(change): Json<Change>) -> Result<()> {
        changes.publish("all", &change).await
    }

    #[get("/live")]
    async fn live(changes: Topics<Change>) -> Sse<Change> {
        changes.subscribe("all").await.into()
    }

    #[get("/echo")]
    async fn echo(request: WebSocket) -> Upgrade {
        request.on_upgrade(async |mut socket| {
            while let Some(message) = socket.recv().await {
                socket.send(message).await?;
            }
            Ok(())
        })
    }
}

mod catalog {
    use linkroute::prelude::*;
    use payloads::service::{Catalog, Listing, Search};

    #[get("/items")]
    async fn items(catalog: State<Catalog>, Query(search): Query<Search>) -> Json<Listing> {
        Json(catalog.search(search))
    }
}

mod account {
    use linkroute::prelude::*;
    use linkroute::session::Session;
    use payloads::service::USER;

    #[get("/login")]
    async fn login(session: Session) -> Result<()> {
        session.insert("user", USER)
    }

    #[get("/me")]
    async fn me(session: Session) -> Result<String> {
        session
            .get("user")?
            .ok_or_else(|| Error::unauthorized("log in first"))
    }
}
