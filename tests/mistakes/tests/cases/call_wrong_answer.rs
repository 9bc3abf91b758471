use linkroute::prelude::*;

#[derive(serde::Deserialize, serde::Serialize)]
struct User {
    name: String,
}

#[get("/users/:id")]
async fn show(id: u64) -> Json<User> {
    Json(User { name: id.to_string() })
}

pub async fn test(client: TestClient) {
    let _users: Vec<User> = call!(client, show, id = 7).await.value();
}

fn main() {}
