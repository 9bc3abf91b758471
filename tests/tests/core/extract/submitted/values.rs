//! Which values an `Invalid` sends back.

use linkroute::{Error, Invalid};
use serde::Serialize;
use serde_json::{Value, json};

use super::{Line, Size, submit};

#[tokio::test]
async fn secrets_are_not_sent_back() {
    let form =
        "password=a&user[newPassword]=b&client_secret=c&cardCvv=d&PIN=e&secretary=f&shipping=g";
    let kept = json!({ "secretary": "f", "shipping": "g" });
    assert_eq!(submit::<Line>(form).await["values"], kept);
}

#[tokio::test]
async fn a_ticked_box_comes_back_whatever_its_name() {
    let form = "password=a&confirm=on&pin_to_top=on&secret_ballot=1";
    let kept = json!({ "confirm": "on", "pin_to_top": "on", "secret_ballot": "1" });
    assert_eq!(submit::<Line>(form).await["values"], kept);

    let record = json!({ "pin": 1234, "pin_to_top": true, "secret_ballot": false });
    let form = Invalid::from_values(&record).unwrap();
    assert_eq!(json!(form)["values"], json!({ "pin_to_top": "true" }));
}

#[test]
fn a_secret_that_is_typed_again_is_left_out_too() {
    let shown =
        |sent: Value| json!(linkroute::Invalid::from_values(&sent).unwrap())["values"].take();
    let signup = json!({ "password": "correct horse", "again": "correct horse", "confirm": "correct hose", "name": "ada" });
    assert_eq!(shown(signup), json!({ "name": "ada" }));
    assert_eq!(
        shown(json!({ "pin": "1234", "postcode": "1234" })),
        json!({ "postcode": "1234" })
    );
    assert_eq!(
        shown(json!({ "confirm": "on" })),
        json!({ "confirm": "on" })
    );
}

#[test]
fn a_form_can_be_filled_in_from_a_value() {
    #[derive(Serialize)]
    struct Item {
        price: f32,
        sold: bool,
        new: bool,
        note: Option<String>,
        tags: Vec<&'static str>,
        size: Size,
        card: Size,
    }
    let size = || Size {
        width: 1,
        height: 2,
    };
    let item = Item {
        price: 0.1,
        sold: false,
        new: true,
        note: None,
        tags: vec!["a"],
        size: size(),
        card: size(),
    };
    let form = Invalid::from_values(&item)
        .unwrap()
        .without("card")
        .with_error("tags[]", "is taken");
    let values = json!({ "price": "0.1", "new": "true", "tags": ["a"], "size[width]": "1", "size[height]": "2" });
    assert_eq!(
        json!(form),
        json!({ "values": values, "errors": { "tags": ["is taken"] } })
    );
    assert_eq!((form.value("tags"), form.value("note")), (Some("a"), None));
    let error = Error::from(form);
    assert_eq!(
        (error.status().as_u16(), error.message()),
        (422, "`tags[]`: is taken")
    );
    assert!(Invalid::from_values(&7).is_err());
}
