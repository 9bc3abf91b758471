use linkroute::prelude::*;

#[delete("/users/:id")]
async fn remove(_id: u64) {}

pub async fn test(client: TestClient) {
    call!(client, remove, id = 7, query = [("force", true)]).await;
}

fn main() {}
