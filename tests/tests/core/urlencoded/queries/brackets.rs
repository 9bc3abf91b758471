//! Fields with brackets in their name.

use std::collections::BTreeMap;

use linkroute::extend::{FormInput, read_form};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::reader;
use super::types::{Either, Flat, Open, Place, Renamed};

#[tokio::test]
async fn a_field_may_have_brackets_in_its_name() {
    let all = json!({ "vals[]": [1, 2], "page[size]": 5, "page": 1, "tags": ["1"] });
    let few = json!({ "vals[]": [], "page[size]": 5, "page": null, "tags": [] });
    for renamed in [
        reader::<Renamed>(),
        reader::<Flat<Renamed>>(),
        reader::<Either<Place, Renamed>>(),
        reader::<Open<Renamed, Value>>(),
        reader::<Open<Renamed, String>>(),
    ] {
        let query = "vals[]=1&page=1&vals%5B%5D=2&page[size]=5&tags[]=1";
        renamed.reads(query, all.clone()).await;
        renamed.reads("page[size]=5", few.clone()).await;
        renamed
            .refuses("page[size]=x", "`page[size]`: expected")
            .await;
    }
    let nested = json!({ "a": { "vals[]": [1], "page[size]": null, "page": null, "tags": ["x"] } });
    let below = reader::<BTreeMap<String, Renamed>>();
    below.reads("a[vals][]=1&a[tags][]=x", nested).await;
}

#[derive(Deserialize, Serialize)]
struct Below<T> {
    a: T,
}

#[tokio::test]
async fn a_nested_field_may_have_brackets_in_its_name_wherever_serde_hides_it() {
    #[derive(Deserialize, Serialize)]
    struct Nested {
        #[serde(rename = "page[size]")]
        size: Option<u32>,
        #[serde(rename = "vals[]")]
        values: Vec<u8>,
        #[serde(default, alias = "tags[]")]
        tags: Vec<String>,
    }

    let nested = |size: Value, values: &[u8], tags: &[&str]| json!({ "page[size]": size, "vals[]": values, "tags": tags });
    for below in [
        reader::<Below<Nested>>(),
        reader::<Flat<Below<Nested>>>(),
        reader::<Below<Flat<Nested>>>(),
        reader::<Flat<Option<Below<Nested>>>>(),
        reader::<Flat<BTreeMap<String, Nested>>>(),
        reader::<Either<Place, Below<Nested>>>(),
    ] {
        for (query, expected) in [
            ("a[page][size]=5", nested(json!(5), &[], &[])),
            ("a[page][size]=&a[vals][]=1", nested(Value::Null, &[1], &[])),
            (
                "a[page][other]=5&a[tags][]=x",
                nested(Value::Null, &[], &["x"]),
            ),
        ] {
            below.reads(query, json!({ "a": expected })).await;
        }
        below
            .refuses("a[page][size]=x", "`a[page[size]]`: expected")
            .await;
    }

    let rows: Vec<_> = (0..100)
        .map(|row| format!("a[{row}][page][size]={row}"))
        .collect();
    let expected: Vec<_> = (0..100).map(|row| nested(json!(row), &[], &[])).collect();
    let list = reader::<Flat<Below<Vec<Nested>>>>();
    list.reads(&rows.join("&"), json!({ "a": expected })).await;

    let json = read_form::<Flat<Nested>>(FormInput::Json(r#"{"page": {"size": "5"}}"#));
    assert_eq!(json.unwrap().inner.size, Some(5));
}
