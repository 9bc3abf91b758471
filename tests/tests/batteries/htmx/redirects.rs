//! Redirects that htmx must load as a page.

use linkroute::prelude::*;

/// Answers by itself, without an `Err`.
struct Door;

impl Middleware for Door {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        if request.headers().contains_key("x-user") {
            return Ok(next.run(request).await);
        }
        Ok(([("set-cookie", "a=b")], Redirect::to("/login?a&b")).into_response())
    }

    fn describe(&self, description: &mut Description) {
        description.guard();
    }
}

#[post("/guarded", middleware(Door))]
fn guarded() -> Redirect {
    Redirect::to("/rows")
}

#[post("/ok", public)]
fn ok(Text(url): Text) -> Redirect {
    Redirect::to(url)
}

#[post("/err", public)]
fn err(Text(url): Text) -> Result<()> {
    Err(Redirect::to(url).into())
}

#[post("/unauthorized", public)]
fn unauthorized() -> Result<()> {
    Err(Error::unauthorized("log in"))
}

#[catch(401)]
fn to_login(_error: Error) -> Redirect {
    Redirect::to("/login")
}

#[tokio::test]
async fn only_refusals_and_other_hosts_are_loaded_as_pages() {
    let mounted = App::empty().mount("/", app!(self).build().unwrap());
    for app in [
        app!(self),
        app!(self).method_override(),
        mounted.allow_unguarded(),
    ] {
        let client = app.test();
        let post = |path, url| client.post(path).header("hx-request", "true").body(url);
        for (path, url) in [
            ("/guarded", "/login?a&b"),
            ("/err", "/login"),
            ("/unauthorized", "/login"),
            ("/ok", "https://id.example/authorize"),
            ("/ok", "http://localhost:9000/authorize"),
        ] {
            let response = post(path, url).await;
            response
                .assert_status(200)
                .assert_header("hx-redirect", url);
            response
                .assert_header("cache-control", "no-store")
                .assert_no_header("location");
            client.post(path).body(url).await.assert_status(303);
        }
        for (path, url) in [
            ("/guarded", "/rows"),
            ("/ok", "/rows"),
            ("/ok", "http://localhost/rows"),
            ("/err", "javascript://a/%0Aalert(1)"),
        ] {
            let response = post(path, url).header("x-user", "ada").await;
            response.assert_status(303).assert_header("location", url);
        }
    }
}

#[tokio::test]
async fn a_history_restore_gets_a_body_that_leaves_for_the_page() {
    let request = app!(self).test().post("/guarded");
    let response = request.header("hx-history-restore-request", "true").await;
    response
        .assert_header("set-cookie", "a=b")
        .assert_text(r#"<meta http-equiv="refresh" content="0;url=/login?a&amp;b">"#);
}
