use linkroute::prelude::*;

struct User;
struct Locale;

#[middleware(scoped)]
async fn pick_locale(request: Request, next: Next<Locale>) -> Response {
    next.run_with(request, Locale).await
}

#[group("/outer", middleware(pick_locale))]
struct Outer;

#[group("/inner", parent = Outer)]
struct Inner;

#[get("/me", group = Inner)]
async fn handler(_user: Local<User>) {}

fn main() {}
