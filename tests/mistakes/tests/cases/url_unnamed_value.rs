use linkroute::prelude::*;

#[get("/users/:id")]
async fn show_user(_id: u64) {}

fn main() {
    let _ = url!(show_user, 7);
}
