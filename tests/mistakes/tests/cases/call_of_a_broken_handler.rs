use linkroute::prelude::*;

#[post("/users/:id")]
async fn rename(_name: Json<String>) {}

pub async fn test(client: TestClient) {
    call!(client, rename, id = 7, body = String::new()).await;
}

fn main() {}
