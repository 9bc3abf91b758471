use linkroute::prelude::*;

#[middleware]
fn refuse(_request: Request, _next: Next) -> StatusCode {
    StatusCode::FORBIDDEN
}

fn main() {}
