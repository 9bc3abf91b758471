use linkroute::prelude::*;

pub async fn helper() {}

pub async fn test(client: TestClient) {
    call!(client, helper).await;
}

fn main() {}
