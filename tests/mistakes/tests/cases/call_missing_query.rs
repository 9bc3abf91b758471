use linkroute::prelude::*;

#[derive(serde::Deserialize, serde::Serialize)]
struct Filter {
    name: String,
}

#[get("/users")]
async fn list(Query(filter): Query<Filter>) -> String {
    filter.name
}

pub async fn test(client: TestClient) {
    call!(client, list).await;
}

fn main() {}
