use linkroute::prelude::*;
use serde_json::json;

use super::{PASSWORD, Site, assert_error, filled, new_user};
use crate::articles::lists::{self, Filter};
use crate::input::{Blankable, Email, NewPassword};
use crate::profiles;
use crate::users::{self, Credentials, UserBody, UserChanges};

fn credentials(email: &str, password: &str) -> UserBody<Credentials> {
    let (email, password) = (Email(email.to_owned()), filled(password));
    UserBody {
        user: Credentials { email, password },
    }
}

fn new_credentials(email: &str, password: &str) -> UserChanges {
    UserChanges {
        email: Email(email.to_owned()).into(),
        password: NewPassword(password.to_owned()).into(),
        ..Default::default()
    }
}

#[tokio::test]
async fn logging_in_takes_the_right_password() {
    let site = Site::new().await;
    site.register("ada").await;
    let mut guest = site.guest();
    let log_in = |email, password| call!(guest, users::log_in, body = credentials(email, password));
    for (email, password) in [("ada@example.com", "wrong"), ("bob@example.com", PASSWORD)] {
        assert_error(
            &log_in(email, password).await,
            401,
            "credentials",
            "invalid",
        );
    }
    guest.token = Some(log_in("ADA@example.com", PASSWORD).await.value().user.token);
    let user = json!({ "username": "ada", "email": "ada@example.com", "bio": null, "image": null });
    let response = call!(guest, users::show_account).await;
    response.assert_json_matches(json!({ "user": user }));
}

#[tokio::test]
async fn a_token_must_be_there_and_valid() {
    let site = Site::new().await;
    let mut guest = site.guest();
    let response = call!(guest, users::show_account).await;
    assert_error(&response, 401, "token", "is missing");
    guest.token = Site::new().await.register("ada").await.token;
    let response = call!(guest, users::show_account).await;
    assert_error(&response, 401, "token", "is invalid");
    let response = call!(guest, lists::list_articles, query = Filter::default()).await;
    assert_error(&response, 401, "token", "is invalid");
}

#[tokio::test]
async fn registering_names_every_fault() {
    let site = Site::new().await;
    let guest = site.guest();
    let response = call!(guest, users::register, body = new_user(" ", "ada@", "")).await;
    assert_error(&response, 422, "username", "can't be blank");
    assert_error(&response, 422, "email", "is invalid");
    assert_error(&response, 422, "password", "can't be blank");
    let response = call!(guest, users::log_in, body = credentials("", "")).await;
    assert_error(&response, 422, "email", "can't be blank");
    assert_error(&response, 422, "password", "can't be blank");
}

#[tokio::test]
async fn names_and_addresses_are_unique_whatever_their_case() {
    let site = Site::new().await;
    site.register("ada").await;
    let bob = site.register("bob").await;
    for (field, name, email) in [
        ("username", "Ada", "eve@example.com"),
        ("email", "eve", "Ada@example.com"),
    ] {
        let user = UserChanges {
            username: filled(name).into(),
            ..new_credentials(email, PASSWORD)
        };
        for request in [
            call!(bob, users::register, body = new_user(name, email, PASSWORD)).untyped(),
            call!(bob, users::update_account, body = UserBody { user }).untyped(),
        ] {
            assert_error(&request.await, 409, field, "has already been taken");
        }
    }
}

#[tokio::test]
async fn an_update_changes_only_what_it_names() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    let update = |user| call!(ada, users::update_account, body = UserBody { user });
    for nothing in [None, Some(String::new())] {
        let both = UserChanges {
            bio: Blankable(Some("Hi".into())).into(),
            image: Blankable(Some("ada.png".into())).into(),
            ..Default::default()
        };
        update(both).await.assert_status(200);
        let no_bio = UserChanges {
            bio: Blankable(nothing).into(),
            ..Default::default()
        };
        let user = json!({ "username": "ada", "bio": null, "image": "ada.png" });
        update(no_bio)
            .await
            .assert_json_matches(json!({ "user": user }));
    }
    for bad in [
        json!({ "email": null }),
        json!({ "username": "" }),
        json!({ "password": "1234567" }),
    ] {
        let request = ada.send("PUT", "/user").json(json!({ "user": bad }));
        request.await.assert_status(422);
    }
    let (email, password) = ("new@example.com", "12345678");
    update(new_credentials(email, password))
        .await
        .assert_status(200);
    let log_in = call!(ada, users::log_in, body = credentials(email, password));
    log_in.await.assert_status(200);
}

#[tokio::test]
async fn following_shows_only_to_the_follower() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    let guest = site.guest();
    for (request, following) in [
        (call!(ada, profiles::follow, username = "bob"), true),
        (call!(ada, profiles::follow, username = "bob"), true),
        (call!(ada, profiles::show_profile, username = "bob"), true),
        (call!(bob, profiles::show_profile, username = "ada"), false),
        (
            call!(guest, profiles::show_profile, username = "bob"),
            false,
        ),
        (call!(ada, profiles::unfollow, username = "bob"), false),
    ] {
        assert_eq!(request.await.value().profile.following, following);
    }
    let response = call!(ada, profiles::follow, username = "eve").await;
    assert_error(&response, 404, "profile", "not found");
}

#[tokio::test]
async fn a_password_matches_however_its_accents_are_composed() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    let user = new_credentials("ada@example.com", "p\u{e4}ssword");
    let update = call!(ada, users::update_account, body = UserBody { user });
    update.await.assert_status(200);
    let body = credentials("ada@example.com", "pa\u{308}ssword");
    call!(ada, users::log_in, body = body)
        .await
        .assert_status(200);
}
