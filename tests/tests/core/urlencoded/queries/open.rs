//! Types that take any name or swallow errors, and input that fits no type.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::types::{All, Either, Fields, Flat, Open, Place, Renamed, Rival, Row, Tagged};
use super::{pick, reader};

#[tokio::test]
async fn a_flattened_map_gets_the_rest_as_it_was_sent() {
    let place = "lat=1&lon=1&a=1&b=&c[d]=1";
    let texts = json!({ "lat": 1.0, "lon": 1.0, "a": "1", "b": "", "c[d]": "1" });
    reader::<Open<Place, String>>().reads(place, texts).await;
    let values = json!({ "lat": 1.0, "lon": 1.0, "a": "1", "b": "", "c": { "d": "1" } });
    reader::<Open<Place, Value>>().reads(place, values).await;
    let numbers = reader::<Open<All, Option<u8>>>();
    numbers.reads("a=1&b=", json!({ "a": 1, "b": null })).await;
    numbers.refuses("a=1&b=x", "`b`: expected u8").await;
}

#[tokio::test]
async fn a_shape_that_serde_cannot_read_is_refused() {
    let twice = reader::<Open<Tagged<Place>, String>>();
    twice.refuses("kind=1&lat=1&lon=1", "`lat`: expected").await;
    let wide = reader::<Flat<BTreeMap<String, u128>>>();
    wide.refuses("a=1", "u128 is not supported").await;
}

#[tokio::test]
async fn a_hidden_float_never_becomes_infinite() {
    let narrow = reader::<Flat<BTreeMap<String, f32>>>();
    narrow.reads("a=-3e38", json!({ "a": -3e38 })).await;
    narrow.refuses("a=-4e38", "`a`: expected f32").await;
    // Nothing tells an `f64` from an `f32` there, so it has the same range.
    let wide = reader::<Flat<BTreeMap<String, f64>>>();
    wide.reads("a=0.1", json!({ "a": 0.1 })).await;
    wide.refuses("a=4e38", "`a`: expected f64").await;
    let plain = reader::<BTreeMap<String, f64>>();
    plain.reads("a=4e38", json!({ "a": 4e38 })).await;
}

#[derive(Deserialize, Serialize)]
struct Lenient {
    #[serde(deserialize_with = "or_zero")]
    page: u8,
}

#[expect(clippy::unnecessary_wraps, reason = "serde needs this signature")]
fn or_zero<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<u8, D::Error> {
    Ok(u8::deserialize(deserializer).unwrap_or(0))
}

#[tokio::test]
async fn a_field_may_swallow_its_own_errors() {
    for lenient in [reader::<Lenient>(), reader::<Flat<Lenient>>()] {
        lenient.reads("page=7", json!({ "page": 7 })).await;
        lenient.reads("page=x", json!({ "page": 0 })).await;
    }
}

#[derive(Deserialize, Serialize)]
struct Tree(Vec<Tree>);

#[tokio::test]
async fn no_input_is_a_server_error() {
    const PIECES: [&str; 20] = [
        "q", "page", "rows", "ids", "near", "kind", "[", "]", "[]", "[0]", "[id]", "=", "=", "&",
        "&", "1", "%FF", "{}", "[[1]]", "09:30",
    ];
    let readers = [
        reader::<Flat<Either<Rival, Fields>>>(),
        reader::<Open<Option<Renamed>, Either<Row, Vec<u8>>>>(),
        reader::<Flat<BTreeMap<String, Tree>>>(),
    ];
    let mut random = fastrand::Rng::with_seed(2);
    let mut refused = 0;
    for _ in 0..200 {
        let query: String = (0..random.usize(1..14))
            .map(|_| pick(&mut random, &PIECES))
            .collect();
        for reader in &readers {
            // Any status but 200, 400 and 422 panics.
            refused += usize::from(reader.form(&query).await.is_err());
        }
    }
    assert!((1..600).contains(&refused), "{refused}");
}
