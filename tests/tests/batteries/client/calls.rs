//! What a call sends, and what it gives back.

use linkroute::Client;
use linkroute::prelude::*;

use super::serve;
use super::users::{self, Greeting, User};
use crate::support::assert_start_error;

#[tokio::test]
async fn a_call_gives_the_handlers_answer_below_any_prefix() {
    let app = App::empty()
        .nest("/", app!(super::users))
        .nest("/v2", app!(super::users));
    let (running, _) = serve(app).await;
    for (prefix, root) in [("", "/"), ("/", "/"), ("/v2", "/v2"), ("/v2/", "/v2")] {
        let client = Client::new(running.url() + prefix).unwrap();
        assert_eq!(call!(client, users::root).await.unwrap(), root);
        let ada: User = call!(client, users::show, id = 7).await.unwrap();
        let created = call!(client, users::create, body = &ada)
            .response()
            .await
            .unwrap();
        assert_eq!((created.status().as_u16(), created.body()), (201, &ada));
        assert_eq!(created.headers()["location"], "/users/8");
        let () = call!(client, users::remove, id = 7).await.unwrap();
        let query = Greeting { word: "a&b".into() };
        let text = call!(client, users::greet, name = "a/é?", query = query);
        assert_eq!(text.await.unwrap(), "a&b a/é?");
        let untyped = call!(client, users::echo).body("raw").await.unwrap();
        assert_eq!(untyped.into_body().bytes().await.unwrap(), "raw");
    }
}

#[tokio::test]
async fn a_calls_headers_replace_the_clients() {
    let (_running, client) = serve(app!(super::users)).await;
    let client = client.bearer("service\n").unwrap();
    let sent = |name: &str| call!(client, users::header, name = name);
    assert_eq!(sent("authorization").await.unwrap(), "Bearer service");
    assert_eq!(
        sent("authorization").bearer("ada").await.unwrap(),
        "Bearer ada"
    );
    assert_eq!(
        sent("x").header("x", "1").header("x", "2").await.unwrap(),
        "1|2"
    );
    assert_eq!(sent("content-length").await.unwrap(), "0");
    let error = sent("x").header("x", "secret\r\ny: 1").await.unwrap_err();
    assert!(
        error
            .to_string()
            .ends_with("the value of the header `x` is invalid")
    );
    assert!(!format!("{client:?}").contains("service"));
}

#[tokio::test]
async fn clones_share_their_connections() {
    let (_running, client) = serve(app!(super::users)).await;
    let first = call!(client, users::port).await.unwrap();
    call!(client, users::show, id = 1).await.unwrap_err();
    let clone = client.clone();
    assert_eq!(call!(clone, users::port).await.unwrap(), first);
}

#[cfg(feature = "tls")]
#[tokio::test]
async fn an_https_service_needs_a_certificate_that_verifies() {
    let folder = tempfile::TempDir::new().unwrap();
    let file = |name: &str| folder.path().join(name);
    for name in ["stranger", "own"] {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        std::fs::write(file(name), made.cert.pem()).unwrap();
        std::fs::write(file("key"), made.signing_key.serialize_pem()).unwrap();
    }
    let (running, _) = serve(app!(super::users).tls(file("own"), file("key"))).await;
    let url = format!("https://{}", running.address);
    let trusting = |name| Client::with_root_certificates(&url, file(name)).unwrap();
    assert_eq!(call!(trusting("own"), users::root).await.unwrap(), "/");
    let error = call!(trusting("stranger"), users::root).await.unwrap_err();
    assert!(error.to_string().contains("certificate"), "{error}");
}

#[test]
fn bad_settings_are_refused_at_once() {
    for (url, reason) in [
        ("users.internal", "must be a URL"),
        ("ftp://users.internal", "must be a URL"),
        (
            "http://ada:secret@users.internal",
            "no user name or password",
        ),
        ("http://users.internal/?key=1", "no query or fragment"),
    ] {
        assert_start_error(Client::new(url), reason);
    }
    let missing = Client::with_root_certificates("https://users.internal", "missing.pem");
    assert_start_error(missing, "missing.pem");
    let client = Client::new("http://users.internal").unwrap();
    assert_start_error(client.header("a b", "c"), "name is invalid");
}

#[cfg(feature = "request-id")]
mod front {
    use linkroute::Client;
    use linkroute::middleware::RequestId;
    use linkroute::prelude::*;

    use super::{serve, users};

    #[get("/")]
    async fn relay(users: State<Client>) -> Result<String> {
        tokio::task::yield_now().await;
        let call = call!(users, users::header, name = "x-correlation-id");
        Ok(tokio::spawn(call.into_future()).await??)
    }

    #[tokio::test]
    async fn each_call_carries_the_id_of_its_own_request() {
        let (_running, client) = serve(app!(super::super::users)).await;
        let ids = RequestId::new().header("x-correlation-id");
        let front = app!(self).state(client.clone()).wrap(ids).test();
        let given = front.get("/").header("x-correlation-id", "abc");
        let (given, made) = tokio::join!(given.into_future(), front.get("/").into_future());
        given.assert_text("abc");
        made.assert_text(made.header("x-correlation-id").unwrap());
        let outside = call!(client, users::header, name = "x-correlation-id");
        assert_eq!(outside.await.unwrap(), "");
    }
}
