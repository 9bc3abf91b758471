use linkroute::prelude::*;

#[derive(serde::Deserialize, serde::Serialize)]
struct NewUser {
    name: String,
}

#[post("/users")]
async fn create(Json(user): Json<NewUser>) -> String {
    user.name
}

pub async fn test(client: TestClient) {
    call!(client, create, json = NewUser { name: "Ada".into() }).await;
}

fn main() {}
