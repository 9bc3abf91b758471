use serde_json::json;

use super::{PASSWORD, Site, assert_error, at, text};

#[tokio::test]
async fn logging_in_takes_the_right_password() {
    let site = Site::new().await;
    site.register("ada").await;
    let mut guest = site.guest();
    let log_in = |email, password| {
        guest.post(
            "/users/login",
            json!({ "user": { "email": email, "password": password } }),
        )
    };
    assert_error(
        &log_in("ada@example.com", "wrong").await,
        401,
        "credentials",
        "invalid",
    );
    assert_error(
        &log_in("bob@example.com", PASSWORD).await,
        401,
        "credentials",
        "invalid",
    );
    guest.token = Some(text(
        &log_in("ADA@example.com", PASSWORD).await,
        "/user/token",
    ));
    let user = json!({ "username": "ada", "email": "ada@example.com", "bio": null, "image": null });
    guest
        .get("/user")
        .await
        .assert_json_matches(json!({ "user": user }));
}

#[tokio::test]
async fn a_token_must_be_there_and_valid() {
    let site = Site::new().await;
    let mut guest = site.guest();
    assert_error(&guest.get("/user").await, 401, "token", "is missing");
    guest.token = Site::new().await.register("ada").await.token;
    assert_error(&guest.get("/user").await, 401, "token", "is invalid");
    assert_error(&guest.get("/articles").await, 401, "token", "is invalid");
}

#[tokio::test]
async fn registering_names_every_fault() {
    let site = Site::new().await;
    let user = json!({ "username": " ", "email": "ada@", "password": "" });
    let response = site.guest().post("/users", json!({ "user": user })).await;
    assert_error(&response, 422, "username", "can't be blank");
    assert_error(&response, 422, "email", "is invalid");
    assert_error(&response, 422, "password", "can't be blank");
    let blank = json!({ "user": { "email": "", "password": "" } });
    let response = site.guest().post("/users/login", blank).await;
    assert_error(&response, 422, "email", "can't be blank");
    assert_error(&response, 422, "password", "can't be blank");
}

#[tokio::test]
async fn names_and_addresses_are_unique_whatever_their_case() {
    let site = Site::new().await;
    site.register("ada").await;
    let bob = site.register("bob").await;
    for (field, taken) in [("username", "Ada"), ("email", "Ada@example.com")] {
        let mut user =
            json!({ "username": "eve", "email": "eve@example.com", "password": PASSWORD });
        user[field] = json!(taken);
        let body = json!({ "user": user });
        for request in [bob.post("/users", body.clone()), bob.put("/user", body)] {
            assert_error(&request.await, 409, field, "has already been taken");
        }
    }
}

#[tokio::test]
async fn an_update_changes_only_what_it_names() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    let update = |user| ada.put("/user", json!({ "user": user }));
    for nothing in [json!(null), json!("")] {
        update(json!({ "bio": "Hi", "image": "ada.png" }))
            .await
            .assert_status(200);
        let user = json!({ "username": "ada", "bio": null, "image": "ada.png" });
        update(json!({ "bio": nothing }))
            .await
            .assert_json_matches(json!({ "user": user }));
    }
    for bad in [
        json!({ "email": null }),
        json!({ "username": "" }),
        json!({ "password": "1234567" }),
    ] {
        update(bad).await.assert_status(422);
    }
    let credentials = json!({ "email": "new@example.com", "password": "12345678" });
    update(credentials.clone()).await.assert_status(200);
    ada.post("/users/login", json!({ "user": credentials }))
        .await
        .assert_status(200);
}

#[tokio::test]
async fn following_shows_only_to_the_follower() {
    let site = Site::new().await;
    let (ada, bob) = (site.register("ada").await, site.register("bob").await);
    let following =
        async |request: linkroute::test::TestRequest| at(&request.await, "/profile/following");
    for _twice in 0..2 {
        assert_eq!(
            following(ada.send("POST", "/profiles/bob/follow")).await,
            true
        );
    }
    assert_eq!(following(ada.get("/profiles/bob")).await, true);
    assert_eq!(following(bob.get("/profiles/ada")).await, false);
    assert_eq!(following(site.guest().get("/profiles/bob")).await, false);
    assert_eq!(
        following(ada.send("DELETE", "/profiles/bob/follow")).await,
        false
    );
    assert_error(
        &ada.send("POST", "/profiles/eve/follow").await,
        404,
        "profile",
        "not found",
    );
}

#[tokio::test]
async fn a_password_matches_however_its_accents_are_composed() {
    let site = Site::new().await;
    let ada = site.register("ada").await;
    let with = |password| json!({ "user": { "email": "ada@example.com", "password": password } });
    ada.put("/user", with("p\u{e4}ssword"))
        .await
        .assert_status(200);
    ada.post("/users/login", with("pa\u{308}ssword"))
        .await
        .assert_status(200);
}
