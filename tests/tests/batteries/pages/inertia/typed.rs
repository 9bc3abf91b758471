use linkroute::openapi::{JsonSchema, schemars};
use linkroute::pages::{Deferred, Inertia, Lazy, Merge, OnceProp, Optional, Page, Share, props};
use linkroute::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};

use super::{bundle, client, reload, visit, wired};
use crate::pages::assert_refused;

const PAGES: [&str; 3] = ["Orders", "Plans", "Nested"];

#[derive(Serialize, JsonSchema)]
struct Shared {
    user: &'static str,
    menu: OnceProp<u8>,
}

#[middleware]
async fn share(share: Share<Shared>, request: Request, next: Next) -> Result<Response> {
    let menu = OnceProp::new(async { Ok(1) });
    share.set(Shared { user: "Ada", menu }).await?;
    Ok(next.run(request).await)
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Orders {
    open_items: Lazy<Vec<u8>>,
    forecast: Deferred<u8>,
    archive: Optional<u8>,
    plans: OnceProp<u8>,
}
props!("Orders", Orders);

/// The prop that is named by `broken` fails if it is computed.
#[get("/orders/:broken")]
async fn orders(broken: String) -> Result<Page<Orders>> {
    let value = |name: &str, value: u8| {
        let works = name != broken;
        async move { works.then_some(value).ok_or(Error::not_found("computed")) }
    };
    let open = value("openItems", 2);
    let props = Orders {
        open_items: Lazy::new(async { Ok(vec![open.await?]) }),
        forecast: Deferred::new(value("forecast", 3)),
        archive: Optional::new(value("archive", 4)),
        plans: OnceProp::new(value("plans", 5)),
    };
    Ok(Page::of(props).await?.merge(Merge::append("openItems")))
}

#[derive(Serialize, JsonSchema)]
struct Plans {
    plans: OnceProp<&'static str>,
}
props!("Plans", Plans);

#[get("/plans")]
async fn plans() -> Result<Page<Plans>> {
    let plans = OnceProp::new(async { Ok("text") });
    Page::of(Plans { plans }).await
}

#[derive(Serialize, JsonSchema)]
struct Nested {
    list: Vec<Lazy<u8>>,
}
props!("Nested", Nested);

#[get("/nested")]
async fn nested() -> Result<Page<Nested>> {
    let list = vec![Lazy::new(async { Ok(1) })];
    Page::of(Nested { list }).await
}

#[get("/untyped")]
fn untyped() -> Page {
    let list = vec![Lazy::new(async { Ok(1) })];
    Page::new("Nested", Nested { list })
}

#[tokio::test]
async fn each_field_is_computed_only_when_it_is_sent() {
    let client = client(app!(self), &PAGES);
    for unneeded in ["forecast", "archive"] {
        let page: Value = visit(&client, &format!("/orders/{unneeded}")).await.json();
        let props = json!({ "openItems": [2], "plans": 5, "user": "Ada", "menu": 1, "errors": {} });
        assert_eq!(page["props"], props);
        assert_eq!(page["deferredProps"], json!({ "default": ["forecast"] }));
        assert_eq!(page["mergeProps"], json!(["openItems"]));
    }
    let partial = reload(&client, "/orders/openItems", "Orders", "forecast,archive");
    let props = json!({ "forecast": 3, "archive": 4, "errors": {} });
    assert_eq!(partial.await.json::<Value>()["props"], props);
    visit(&client, "/orders/openItems").await.assert_status(404);
}

#[tokio::test]
async fn a_once_prop_is_kept_only_for_pages_that_give_it_the_same_type() {
    let client = client(app!(self), &PAGES);
    let first: Value = visit(&client, "/orders/none").await.json();
    let keys = first["onceProps"].as_object().unwrap().keys();
    let keys = keys.cloned().collect::<Vec<_>>().join(",");
    let next = |path| visit(&client, path).header("x-inertia-except-once-props", &keys);

    let same = json!({ "openItems": [2], "user": "Ada", "errors": {} });
    assert_eq!(next("/orders/plans").await.json::<Value>()["props"], same);
    let other = json!({ "plans": "text", "user": "Ada", "errors": {} });
    assert_eq!(next("/plans").await.json::<Value>()["props"], other);
}

#[tokio::test]
async fn a_field_that_nothing_would_compute_is_an_error() {
    let client = client(app!(self), &PAGES);
    visit(&client, "/nested").await.assert_status(500);
    visit(&client, "/untyped").await.assert_status(500);
}

#[test]
fn the_component_must_exist() {
    let app = wired(app!(self), Inertia::new(bundle(&PAGES[1..]).path()));
    assert_refused(app, &["typed.rs:", "no pages/Orders.tsx"]);
}

struct SharesOrders;

impl Middleware for SharesOrders {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        Ok(next.run(request).await)
    }

    fn describe(&self, description: &mut Description) {
        Share::<Orders>::describe(description);
    }
}

#[test]
fn a_shared_prop_cannot_be_deferred() {
    let app = wired(app!(self), Inertia::new(bundle(&PAGES).path())).wrap(SharesOrders);
    assert_refused(app, &["`Orders` is shared before the page is known"]);
}
