use linkroute::prelude::*;

#[group(host = "{tenant}.example.com")]
struct Tenants;

#[get("/", group = Tenants)]
async fn home() {}

pub async fn test(client: TestClient) {
    call!(client, home).await;
}

fn main() {}
