use linkroute::prelude::*;

#[derive(serde::Deserialize, serde::Serialize)]
struct Page {
    page: u32,
}

#[get("/search")]
async fn search(_page: Query<Page>) {}

fn main() {
    let _ = url!(search, query = "page=2");
}
