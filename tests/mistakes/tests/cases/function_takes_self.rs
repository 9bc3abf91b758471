use linkroute::prelude::*;

struct Api;

impl Api {
    #[get("/")]
    async fn home(&self) {}
}

fn main() {}
