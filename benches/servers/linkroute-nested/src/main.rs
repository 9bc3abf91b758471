//! The same routes in a nested app. Its prefix is the root, so that the requests are the same too.

#[path = "../../linkroute/src/workloads.rs"]
mod workloads;

#[tokio::main]
async fn main() -> linkroute::Result<()> {
    let outer = linkroute::App::empty();
    outer.nest("/", linkroute::app!()).run().await
}
