use linkroute::prelude::*;

#[post("/likes")]
fn like(headers: HeaderMap) -> Redirect {
    Redirect::back(&headers, "/home")
}

#[tokio::test]
async fn it_goes_only_to_a_path_that_came_from_the_same_site() {
    let client = app!(self).test();
    let cases = [
        (
            "http://localhost/posts/7?tab=a%20b",
            None,
            "/posts/7?tab=a%20b",
        ),
        ("https://LOCALHOST", None, "/"),
        (
            "https://public.example/posts",
            Some("same-origin"),
            "/posts",
        ),
        ("http://localhost/posts", Some("cross-site"), "/home"),
        ("http://evil.example/logout", None, "/home"),
        ("http://localhost@evil.example/logout", None, "/home"),
        ("http://localhost:8080/posts", None, "/home"),
        ("http://localhost//evil.example", None, "/home"),
        ("http://localhost/\\evil.example", None, "/%5Cevil.example"),
        ("//evil.example/", Some("same-origin"), "/home"),
        ("javascript:alert(1)", Some("same-origin"), "/home"),
    ];
    for (referer, site, expected) in cases {
        let request = client.post("/likes").header("referer", referer);
        let request = site.into_iter().fold(request, |request, site| {
            request.header("sec-fetch-site", site)
        });
        request
            .await
            .assert_status(303)
            .assert_header("location", expected);
    }
    client
        .post("/likes")
        .await
        .assert_header("location", "/home");
}

#[tokio::test]
async fn the_host_may_be_one_that_proxies_have_listed() {
    let request = app!(self).test().post("/likes");
    let request = request.header("x-forwarded-host", "public.example, inner.example");
    let response = request
        .header("referer", "https://public.example/posts")
        .await;
    response.assert_header("location", "/posts");
}
