use linkroute::prelude::*;

#[get("/users/:user_id")]
async fn show(usr_id: u64) -> String {
    usr_id.to_string()
}

// The function survives the error, so its callers have none.
fn _callers() {
    let _future = show(7);
    let _url = url!(show, user_id = 7);
}

fn main() {}
