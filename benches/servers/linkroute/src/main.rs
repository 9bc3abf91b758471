//! linkroute as its README starts it, on tokio's work-stealing scheduler.

mod workloads;

#[tokio::main]
async fn main() -> linkroute::Result<()> {
    linkroute::app!().run().await
}
