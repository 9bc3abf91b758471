//! Mistakes that keep the app from starting.

use linkroute::auth::LoginProvider;
use linkroute::prelude::*;
use linkroute::session::Sessions;
use serde_json::json;

use super::{app, mock, provider, settings};
use crate::support::{assert_refused, assert_start_error};

macro_rules! routes {
    ($($name:ident: $attribute:meta, $extractor:ident $(, $param:ident)*;)*) => {$(
        mod $name {
            use linkroute::prelude::*;

            #[$attribute]
            fn route($($param: String,)* _: linkroute::auth::$extractor) {}
        }
    )*};
}

routes! {
    no_callback: get("/login"), Login;
    shared: get("/callback"), LoginCallback;
    posted: post("/callback/:provider"), LoginCallback, _provider;
    per_tenant: get("/:tenant/:provider"), LoginCallback, _tenant, _provider;
    plain: get("/callback/:provider"), LoginCallback, _provider;
    link: get("/logout"), Logout;
}

struct Guard;

impl Middleware for Guard {
    async fn handle(&self, _: Request, _: Next) -> Result<Response> {
        Err(Error::unauthorized("log in first"))
    }

    fn describe(&self, description: &mut Description) {
        description.guard();
    }
}

#[test]
fn the_routes_must_fit_the_flow() {
    for (app, reason) in [
        (app!(no_callback), "no route takes `LoginCallback`"),
        (app!(shared), "needs `:provider` in its path"),
        (app!(posted), "must be a GET route"),
        (app!(per_tenant), "no parameter but `:provider`"),
        (app!(plain, per_tenant), "can return to only one"),
        (app!(plain, link), "make it a POST"),
        (app!(plain).wrap(Guard), "is behind the guard `Guard`"),
    ] {
        let app = app.wrap(Sessions::new());
        assert_refused(app.oidc_login("https://app.example", []), reason);
    }
    let sessions = || app!(plain).wrap(Sessions::new());
    assert_refused(sessions(), "add `.oidc_login(");
    assert_refused(
        app!(plain).oidc_login("https://app.example", []),
        "Sessions::new()",
    );
    assert_refused(
        sessions().oidc_login("app.example", []),
        "the public URL must be a URL",
    );
    assert_refused(
        sessions().oidc_login("https://app.example?a", []),
        "no query",
    );
    // A nested app with providers of its own has its own callback.
    let staff = sessions().oidc_login("https://app.example", []);
    app([])
        .nest("/staff", staff.allow_unguarded())
        .build()
        .unwrap();
}

#[tokio::test]
async fn the_providers_must_be_usable() {
    for (members, reason) in [
        (json!({ "token_endpoint": null }), "has no `token_endpoint`"),
        (
            json!({ "token_endpoint": "http://other.example" }),
            "must use https",
        ),
        (
            json!({ "end_session_endpoint": "javascript:x" }),
            "must be a URL",
        ),
        (
            json!({ "token_endpoint_auth_methods_supported": ["none"] }),
            "offers neither",
        ),
    ] {
        let mock = mock(members).await;
        assert_start_error(
            LoginProvider::discover("acme", settings(&mock), "x").await,
            reason,
        );
    }
    let mock = mock(json!({})).await;
    for (name, secret, reason) in [("a/b", "x", "its name"), ("acme", " ", "secret is empty")] {
        assert_start_error(
            LoginProvider::discover(name, settings(&mock), secret).await,
            reason,
        );
    }
    let acme = async || provider("acme", &mock).await;
    assert_refused(
        app([acme().await, acme().await]),
        "two providers are named \"acme\"",
    );
    assert_refused(
        app([acme().await.parameter("state", "x")]),
        "the parameter `state`",
    );
}
