//! The trace through a `Client`.

use linkroute::Client;
use linkroute::prelude::*;
use linkroute::telemetry::OpenTelemetry;
use opentelemetry_proto::tonic::trace::v1::span::SpanKind;

use super::collector::Collector;
use super::{TRACE, TRACEPARENT, routes, traced};
use crate::support::Running;

#[get("/front")]
async fn front(billing: State<Client>, tasks: Tasks) -> Result<String> {
    let trace_id = call!(billing, routes::tenant, tenant = "acme").await?;
    tasks.spawn(async move { Ok(call!(billing, routes::user, id = 7).await.map(drop)?) });
    Ok(trace_id)
}

#[test]
fn a_call_from_a_handler_or_its_task_continues_the_trace() {
    let run = Collector::of(async || {
        let billing = Running::start(traced()).await;
        let app = app!(self).state(Client::new(billing.url()).unwrap());
        let client = app.opentelemetry(OpenTelemetry::from_env().unwrap()).test();
        let request = client.get("/front").header("traceparent", TRACEPARENT);
        request.await.assert_text(TRACE);
        client.wait_for_tasks().await;
    })
    .run();
    for upstream in ["GET /t/:tenant", "GET /users/:id"] {
        let parent = &run.span(upstream).parent;
        let call = run.spans.iter().find(|span| span.id == *parent).unwrap();
        assert_eq!(
            (call.kind, &call.parent),
            (SpanKind::Client, &run.span("GET /front").id)
        );
    }
}
