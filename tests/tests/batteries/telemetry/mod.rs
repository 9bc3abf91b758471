//! OpenTelemetry. Its provider and subscriber are global, so each test runs its app in a process of
//! its own, which exports to a collector in the test's process.

#[cfg(feature = "client")]
mod client;
mod collector;
mod export;
mod logs;
#[cfg(feature = "proxy")]
mod proxy;
mod spans;
mod subscribers;

use linkroute::prelude::*;
use linkroute::telemetry::OpenTelemetry;

const TRACE: &str = "0af7651916cd43dd8448eb211c80319c";
const CALLER: &str = "b7ad6b7169203331";
const TRACEPARENT: &str = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";

mod routes {
    use std::collections::BTreeMap;

    use futures_util::{StreamExt, stream};
    use linkroute::prelude::*;
    use linkroute::telemetry::RequestSpan;
    use tracing::Instrument;

    #[get("/users/:id")]
    pub fn user(id: u32) -> String {
        tracing::info_span!("query", table = "users").in_scope(|| tracing::info!("looking up"));
        id.to_string()
    }

    #[get("/t/:tenant")]
    pub fn tenant(tenant: &str, span: RequestSpan) -> String {
        span.record("tenant", "unknown");
        span.record("tenant", tenant);
        span.record("seats", 12_u64);
        span.record("paid", true);
        span.record("share", 0.5);
        span.record("huge", u64::MAX);
        span.record("roles", ["admin"]);
        span.record("nothing", None::<u8>);
        tracing::info!("billing");
        span.trace_id().unwrap_or("untraced").to_owned()
    }

    /// The headers for a call to another service.
    #[get("/outgoing")]
    fn outgoing(span: RequestSpan) -> Json<BTreeMap<String, String>> {
        let headers = tracing::info_span!("call").in_scope(|| span.headers());
        let pairs = headers
            .iter()
            .map(|(name, value)| (name.to_string(), value.to_str().unwrap().into()));
        Json(pairs.collect())
    }

    #[get("/fail")]
    fn fail() -> Result<()> {
        Err(Error::internal("the disk is full"))
    }

    #[get("/panic")]
    fn panics() -> String {
        panic!("on purpose")
    }

    #[get("/forever")]
    async fn forever() {
        std::future::pending::<()>().await;
    }

    #[get("/spawn")]
    fn spawn() {
        tokio::spawn(std::future::pending::<()>().in_current_span());
    }

    #[get("/task")]
    fn task(tasks: linkroute::Tasks) {
        tasks.spawn(async {
            tokio::time::sleep(std::time::Duration::from_millis(20)).await;
            tracing::info_span!("mail").in_scope(|| tracing::info!("sending"));
            Ok(())
        });
    }

    #[get("/stream/:ending")]
    fn rows(ending: &str) -> Body {
        let last = if ending == "well" {
            Ok("b")
        } else {
            Err(std::io::Error::other("cut"))
        };
        Body::from_stream(stream::iter([Ok("a"), last]).inspect(|_| tracing::info!("row")))
    }
}

fn routes() -> App {
    app!(self::routes)
}

fn traced() -> App {
    routes().opentelemetry(OpenTelemetry::from_env().unwrap())
}
