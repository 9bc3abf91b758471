use linkroute::prelude::*;

#[delete("/users/:id")]
async fn remove(_id: u64) {}

pub async fn test(client: TestClient) {
    let _ = client;
    call!(remove, id = 7).await;
}

fn main() {}
