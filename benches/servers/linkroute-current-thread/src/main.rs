//! linkroute on the scheduler that actix-web, xitca-web and the tuned hyper use.

#[path = "../../linkroute/src/workloads.rs"]
mod workloads;

#[tokio::main(flavor = "current_thread")]
async fn main() -> linkroute::Result<()> {
    linkroute::app!().run().await
}
