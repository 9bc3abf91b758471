use linkroute::prelude::*;

#[middleware]
async fn log(request: Request, next: Next) {
    next.run(request).await;
}

fn main() {}
