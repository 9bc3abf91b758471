//! Which variant an enum gets, and when a flattened `Option` is `None`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::reader;
use super::types::{All, Either, Flat, Place, Row, Tagged, yes};

#[derive(Deserialize, Serialize)]
struct Flags {
    wifi: bool,
    pool: bool,
}

#[derive(Deserialize, Serialize)]
struct Hotels {
    #[serde(flatten)]
    place: Option<Place>,
    #[serde(flatten)]
    flags: Option<Flags>,
}

#[tokio::test]
async fn a_flattened_option_is_none_only_when_nothing_of_it_was_sent() {
    let hotels = reader::<Hotels>();
    for (query, expected) in [
        ("lat=48.9&lon=2.4", json!({ "lat": 48.9, "lon": 2.4 })),
        ("", json!({})),
        ("lat=&lon=&other=1", json!({})),
        ("pool=on", json!({ "wifi": false, "pool": true })),
        (
            "wifi&lon=1&lat=1",
            json!({ "lat": 1.0, "lon": 1.0, "wifi": true, "pool": false }),
        ),
    ] {
        hotels.reads(query, expected).await;
    }
    hotels
        .refuses("lat=north&lon=2", "`lat`: expected f64")
        .await;
    hotels.refuses("lat=1", "`lon`: is required").await;
    hotels.refuses("lat=&lon=2", "`lat`: expected f64").await;
    hotels
        .refuses("lat=1&lon=1&pool=deep", "`pool`: expected a boolean")
        .await;
}

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
enum Listing {
    Ids { ids: Vec<u32> },
    Paged { page: u32 },
    Numbered { id: u32, exact: bool },
    Named { id: String, lang: String },
    All {},
}

#[tokio::test]
async fn an_untagged_enum_takes_the_variant_that_was_meant() {
    let listing = reader::<Listing>();
    for (query, expected) in [
        ("page=3", json!({ "page": 3 })),
        ("ids=3", json!({ "ids": [3] })),
        ("id=3", json!({ "id": 3, "exact": false })),
        ("id=3&lang=3", json!({ "id": "3", "lang": "3" })),
        ("", json!({})),
        ("page=&utm=1", json!({})),
    ] {
        listing.reads(query, expected).await;
    }
    listing.refuses("page=x", "`page`: expected u32").await;
    listing.refuses("lang=en", "`id`: is required").await;

    let ids = reader::<BTreeMap<String, Vec<Either<u8, String>>>>();
    ids.reads("a=1&a=x&a=256", json!({ "a": [1, "x", "256"] }))
        .await;
    let texts = reader::<Flat<BTreeMap<String, Either<String, u8>>>>();
    texts.reads("a=1", json!({ "a": "1" })).await;
}

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
enum Paging {
    Paged { page: u32 },
    All,
}

#[tokio::test]
async fn a_unit_variant_matches_when_nothing_declared_was_sent() {
    let paging = reader::<Paging>();
    for query in ["", "page=", "utm=1"] {
        paging.reads(query, Value::Null).await;
    }
    paging.reads("page=1&utm=1", json!({ "page": 1 })).await;
    paging.refuses("page=x", "`page`: expected u32").await;
}

#[derive(Deserialize, Serialize)]
#[serde(tag = "type", content = "with")]
enum Adjacent {
    Row(Row),
    Count(u8),
}

#[derive(Deserialize, Serialize)]
enum External {
    Tick {
        on: bool,
    },
    Keep {
        #[serde(default = "yes")]
        on: bool,
    },
}

#[tokio::test]
async fn the_other_kinds_of_enum_follow_the_same_rules() {
    let row = json!({ "type": "Row", "with": { "id": 1, "active": false, "sticky": false } });
    let adjacent = reader::<Adjacent>();
    adjacent.reads("type=Row&with[id]=1", row.clone()).await;
    adjacent.reads("with[id]=1&type=Row", row).await;
    adjacent
        .reads("with=1&type=Count", json!({ "type": "Count", "with": 1 }))
        .await;

    let both = json!({ "a": { "Tick": { "on": false } }, "b": { "Keep": { "on": true } } });
    reader::<BTreeMap<String, External>>()
        .reads("a=Tick&b=Keep", both)
        .await;
    let flat = reader::<Flat<External>>();
    flat.reads("Tick[on]=1", json!({ "Tick": { "on": true } }))
        .await;
    reader::<Tagged<All>>()
        .refuses("kind=2", "`kind`: unknown variant")
        .await;
    reader::<Flat<Tagged<All>>>()
        .refuses("kind=2", "`kind`: unknown variant")
        .await;
    reader::<Tagged<All>>()
        .refuses("", "`kind`: is required")
        .await;
}
