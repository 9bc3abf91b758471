//! Following redirects.

use linkroute::prelude::*;

#[derive(serde::Deserialize, serde::Serialize)]
struct To {
    status: u16,
    location: String,
}

#[any("/a/b/go")]
fn go(Query(to): Query<To>) -> Result<(StatusCode, [(&'static str, String); 2])> {
    let headers = [
        ("location", to.location),
        ("set-cookie", "seen=1; Path=/".into()),
    ];
    Ok((to.status.try_into()?, headers))
}

#[any("/echo")]
fn echo(method: Method, headers: HeaderMap, body: Text) -> String {
    let names = ["authorization", "content-type", "cookie"];
    let present: Vec<_> = names
        .into_iter()
        .filter(|&name| headers.contains_key(name))
        .collect();
    format!("{method} {} {}", present.join(","), body.0)
}

#[group(host = "admin.example.com")]
struct Admin;

#[get("/only-here", group = Admin)]
fn only_here() {}

#[get("/countdown/:left")]
fn countdown(left: u8) -> Response {
    match left.checked_sub(1) {
        Some(left) => (StatusCode::FOUND, [("location", left.to_string())]).into_response(),
        None => Response::default(),
    }
}

fn redirected(method: &str, status: u16, location: &str) -> linkroute::test::TestRequest {
    let (request, location) = (
        app!(self).test().request(method, "/a/b/go"),
        location.to_owned(),
    );
    request.query(To { status, location }).follow_redirects()
}

#[tokio::test]
async fn the_status_decides_whether_the_method_and_body_stay() {
    for (method, status, expected) in [
        ("POST", 301, "GET authorization,cookie "),
        ("POST", 302, "GET authorization,cookie "),
        ("PUT", 302, "PUT authorization,content-type,cookie 1"),
        ("PUT", 303, "GET authorization,cookie "),
        ("POST", 307, "POST authorization,content-type,cookie 1"),
        ("POST", 308, "POST authorization,content-type,cookie 1"),
    ] {
        redirected(method, status, "/echo")
            .bearer("t")
            .json(1)
            .await
            .assert_text(expected);
    }
    redirected("POST", 201, "/echo").await.assert_status(201);
}

#[tokio::test]
async fn a_location_is_resolved_against_the_request() {
    for (location, path) in [
        ("x", "/a/b/x"),
        ("./x/?q=/../1#top", "/a/b/x/?q=/../1"),
        ("..", "/a/"),
        ("../../../x", "/x"),
        ("/a b", "/a%20b"),
        ("//localhost/x?y", "/x?y"),
        ("https://localhost", "/"),
    ] {
        assert_eq!(redirected("GET", 302, location).await.path(), path);
    }
}

#[tokio::test]
async fn another_host_gets_no_credentials_and_another_site_no_request() {
    let request = redirected("GET", 302, "http://admin.example.com/echo");
    request
        .bearer("t")
        .header("cookie", "own=1")
        .await
        .assert_text("GET  ");
    redirected("GET", 302, "http://admin.example.com/only-here")
        .await
        .assert_status(200);
    for location in ["https://elsewhere.example/echo", "mailto:ada@example.com"] {
        redirected("GET", 302, location).await.assert_status(302);
    }
}

#[tokio::test]
async fn twenty_redirects_are_followed_if_asked_for() {
    let client = app!(self).test();
    call!(client, countdown, left = 20).await.assert_status(302);
    call!(client, countdown, left = 20)
        .follow_redirects()
        .await
        .assert_status(200);
}

#[tokio::test]
#[should_panic(expected = "was redirected more than 20 times")]
async fn one_more_is_too_many() {
    call!(app!(self).test(), countdown, left = 21)
        .follow_redirects()
        .await;
}

#[tokio::test]
#[should_panic(expected = "its body is a stream, which cannot be sent again")]
async fn a_streamed_body_is_not_sent_again_as_an_empty_one() {
    let chunks = futures_util::stream::iter([Ok::<_, std::io::Error>("a")]);
    redirected("POST", 307, "/echo")
        .body(Body::from_stream(chunks))
        .await;
}
