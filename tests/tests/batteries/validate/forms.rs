//! The rules of a form, beside its values that cannot be read.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use garde::Validate;
use linkroute::Invalid;
use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Deserialize, Serialize, Validate)]
#[serde(rename_all = "camelCase")]
struct Booking {
    #[garde(length(chars, min = 3), alphanumeric)]
    guest_name: String,
    #[garde(email)]
    email: String,
    #[garde(range(min = 5, max = 9))]
    first_day: u32,
    #[garde(custom(after(self.first_day)))]
    last_day: u32,
    #[garde(length(min = 1))]
    meals: Vec<String>,
    #[garde(dive)]
    rooms: Vec<Room>,
}

#[derive(Deserialize, Serialize, Validate)]
struct Room {
    #[garde(range(min = 1))]
    beds: u8,
}

fn after(first: u32) -> impl FnOnce(&u32, &()) -> garde::Result {
    move |&last, ()| {
        (last > first)
            .then_some(())
            .ok_or(garde::Error::new("must be later"))
    }
}

#[post("/bookings", hidden)]
fn book(Submitted(form): Submitted<Valid<Payload<Booking>>>) -> Json<Option<Invalid>> {
    Json(form.err())
}

#[post("/plain", hidden)]
fn plain(_: Option<Valid<Payload<Booking>>>) {}

#[derive(Deserialize, Validate)]
struct Account {
    #[garde(length(min = 8))]
    password: String,
    #[garde(matches(password))]
    again: String,
    #[garde(length(min = 20))]
    #[serde(rename = "about")]
    story: String,
    #[garde(dive)]
    #[serde(flatten)]
    beds: Room,
}

#[post("/accounts", hidden)]
fn join(Submitted(form): Submitted<Valid<Form<Account>>>) -> Json<Option<Invalid>> {
    Json(form.err())
}

async fn errors(path: &str, form: &'static str) -> Value {
    let request = app!(self).test().post(path).body(form);
    let response = request
        .header("content-type", "application/x-www-form-urlencoded")
        .await;
    response.assert_status(200).json::<Value>()["errors"].take()
}

#[tokio::test]
async fn the_fields_that_can_be_read_have_their_rules_checked() {
    let form = "guestName=&email=ada&firstDay=x&lastDay=0&rooms[2][beds]=&rooms[7][beds]=0";
    let expected = json!({
        "guestName": ["is required"],
        "email": ["is not a valid email address"],
        "firstDay": ["must be a whole number"],
        // No day is early enough for this one.
        "lastDay": ["must be later"],
        "meals": ["is required"],
        "rooms[2][beds]": ["is required"],
        "rooms[7][beds]": ["must be at least 1"],
    });
    assert_eq!(errors("/bookings", form).await, expected);
    let form = "guestName=a!&email=a@b.c&firstDay=5&lastDay=5&meals=tea";
    let expected = json!({
        "guestName": ["may have only letters and digits", "is too short (the minimum is 3)"],
        "lastDay": ["must be later"],
    });
    let mut found = errors("/bookings", form).await;
    found["guestName"]
        .as_array_mut()
        .unwrap()
        .sort_by_key(|it| std::cmp::Reverse(it.to_string()));
    assert_eq!(found, expected);
}

#[tokio::test]
async fn no_rule_is_broken_by_a_stand_in() {
    let form = "guestName=ada&email=a@b.c&firstDay=&lastDay=7&meals=tea";
    assert_eq!(
        errors("/bookings", form).await,
        json!({ "firstDay": ["is required"] })
    );
    let required = ["is required"];
    let expected = json!({ "password": required, "about": required, "beds": required });
    assert_eq!(errors("/accounts", "again=12345678&beds=").await, expected);
}

#[tokio::test]
async fn a_flattened_field_is_named_as_it_was_sent() {
    let form = "password=12345678&again=&about=01234567890123456789&beds=0";
    let expected = json!({ "again": ["does not match password"], "beds": ["must be at least 1"] });
    assert_eq!(errors("/accounts", form).await, expected);
}

#[tokio::test]
async fn inertia_gets_unreadable_values_and_broken_rules_together() {
    let sent = json!({
        "guestName": "ada", "email": "ada", "firstDay": "", "lastDay": "7", "meals": ["tea"],
        "rooms": [{ "beds": "0" }],
    });
    let request = app!(self).test().post("/plain").header("x-inertia", "true");
    request
        .json(sent)
        .await
        .assert_status(422)
        .assert_json_matches(json!({ "errors": [
        { "field": "firstDay", "detail": "is required" },
        { "field": "email", "detail": "is not a valid email address" },
        { "field": "rooms[0].beds", "detail": "must be at least 1" },
    ] }));
}

#[tokio::test]
async fn a_call_goes_through_submitted_and_valid() {
    let booking = Booking {
        guest_name: "ada".into(),
        email: "a@b.c".into(),
        first_day: 10,
        last_day: 11,
        meals: vec!["tea".into()],
        rooms: Vec::new(),
    };
    let client = app!(self).test();
    let problem = call!(client, plain, body = &booking).await.problem();
    assert_eq!(problem.field("firstDay"), Some("must be at most 9"));
    let form: Value = call!(client, book, body = booking).await.json();
    assert_eq!(form["errors"], json!({ "firstDay": ["must be at most 9"] }));
    assert_eq!(form["values"]["firstDay"], "10");
}

static RUNS: AtomicUsize = AtomicUsize::new(0);

#[derive(Deserialize, Validate)]
struct Counted {
    #[serde(deserialize_with = "read_counted")]
    #[garde(custom(check_counted))]
    number: u8,
}

#[expect(clippy::unnecessary_wraps, reason = "garde needs this signature")]
fn check_counted<T, C>(_: &T, _: &C) -> garde::Result {
    RUNS.fetch_add(10, Relaxed);
    Ok(())
}

fn read_counted<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<u8, D::Error> {
    RUNS.fetch_add(1, Relaxed);
    u8::deserialize(deserializer)
}

#[post("/counted", hidden)]
fn counted(_: Submitted<Valid<Form<Counted>>>) {}

#[tokio::test]
async fn a_valid_form_is_read_once_and_checked_once() {
    app!(self)
        .test()
        .post("/counted")
        .form([("number", 1)])
        .await
        .assert_status(200);
    assert_eq!(RUNS.load(Relaxed), 11);
}

#[cfg(feature = "multipart")]
#[derive(Deserialize, Validate)]
struct Photo {
    #[garde(length(min = 3))]
    caption: String,
    #[garde(custom(has_content))]
    image: linkroute::multipart::UploadedFile,
}

#[cfg(feature = "multipart")]
#[expect(
    clippy::trivially_copy_pass_by_ref,
    reason = "garde needs this signature"
)]
fn has_content(file: &linkroute::multipart::UploadedFile, (): &()) -> garde::Result {
    (file.size() > 0)
        .then_some(())
        .ok_or(garde::Error::new("is empty"))
}

#[cfg(feature = "multipart")]
#[post("/photos", hidden)]
fn photo(Submitted(form): Submitted<Valid<Payload<Photo>>>) -> Json<Option<Invalid>> {
    Json(form.err())
}

#[cfg(feature = "multipart")]
#[tokio::test]
async fn rules_are_checked_with_or_without_the_file() {
    let (client, short) = (app!(self).test(), ["is too short (the minimum is 3)"]);
    let form = linkroute::multipart::TestForm::new().text("caption", "a");
    let empty = form.clone().file("image", "a.png", "image/png", "");
    let inertia = client.post("/photos").header("x-inertia", "true");
    for (request, image) in [
        (client.post("/photos").multipart(form), "is required"),
        (client.post("/photos").multipart(empty), "is empty"),
        (
            inertia.json(json!({ "caption": "a", "image": null })),
            "is required",
        ),
    ] {
        let errors = json!({ "caption": short, "image": [image] });
        request
            .await
            .assert_json(json!({ "values": { "caption": "a" }, "errors": errors }));
    }
}

#[derive(Deserialize, Validate)]
#[serde(rename_all = "camelCase")]
struct Poll {
    #[garde(range(min = 1, max = 150))]
    most_votes: u8,
    #[garde(range(min = 2, max = 9))]
    days: Option<u32>,
    #[garde(inner(range(min = -5)))]
    weights: Vec<i8>,
}

#[post("/polls", hidden)]
fn poll(Submitted(form): Submitted<Valid<Form<Poll>>>) -> Json<Value> {
    Json(json!(form.err())["errors"].take())
}

#[tokio::test]
async fn a_number_that_overflows_its_type_is_told_the_bound_of_its_rule() {
    let client = app!(self).test();
    let errors = async |votes, days, weight| {
        let form = [
            ("mostVotes", votes),
            ("days", days),
            ("weights", "1"),
            ("weights", weight),
        ];
        client.post("/polls").form(form).await.json::<Value>()
    };
    assert_eq!(
        errors("300", "3", "0").await,
        json!({ "mostVotes": ["must be at most 150"] })
    );
    assert_eq!(
        errors("-1", "-1", "-300").await,
        json!({ "mostVotes": ["must be at least 1"], "days": ["must be at least 2"], "weights": ["must be at least -5"] })
    );
    // Without a rule on that side, the type's bound is the real one.
    assert_eq!(
        errors("x", "99999999999", "300").await,
        json!({ "mostVotes": ["must be a whole number"], "days": ["must be at most 9"], "weights": ["must be at most 127"] })
    );
}
