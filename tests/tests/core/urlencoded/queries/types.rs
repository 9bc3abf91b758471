//! Types that hide their fields from serde in each way, and fields to put in them.

use std::collections::BTreeMap;
use std::num::NonZeroU8;

use serde::{Deserialize, Serialize};

#[derive(Deserialize, Serialize)]
pub struct Fields {
    q: String,
    page: u32,
    offset: Option<i8>,
    size: Option<NonZeroU8>,
    ratio: Option<f32>,
    note: Option<String>,
    active: bool,
    pretty: Option<bool>,
    #[serde(default = "yes")]
    sticky: bool,
    tag: Vec<String>,
    ids: Vec<u64>,
    order: Option<Order>,
    day: Option<chrono::NaiveDate>,
    at: Option<chrono::NaiveDateTime>,
    near: Option<Place>,
    rows: Vec<Row>,
    counts: BTreeMap<u8, u8>,
    pair: Option<(String, u8)>,
}

pub fn yes() -> bool {
    true
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    New,
    #[serde(rename = "1")]
    One,
}

#[derive(Deserialize, Serialize)]
pub struct Place {
    lat: f64,
    lon: f64,
}

#[derive(Deserialize, Serialize)]
pub struct Row {
    id: u8,
    active: bool,
    sticky: bool,
}

#[derive(Deserialize, Serialize)]
pub struct Flat<T> {
    #[serde(flatten)]
    pub inner: T,
}

#[derive(Deserialize, Serialize)]
#[serde(tag = "kind")]
pub enum Tagged<T> {
    #[serde(rename = "1")]
    Only(T),
}

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
pub enum Either<A, B> {
    First(A),
    Second(B),
}

/// Wants some of the same names as other types, and never matches.
#[derive(Deserialize, Serialize)]
pub struct Rival {
    q: u8,
    page: String,
    active: u8,
    never: String,
}

#[derive(Deserialize, Serialize)]
pub struct All {}

#[derive(Deserialize, Serialize)]
pub struct Open<T, V> {
    #[serde(flatten)]
    known: T,
    #[serde(flatten)]
    rest: BTreeMap<String, V>,
}

#[derive(Deserialize, Serialize)]
pub struct Renamed {
    #[serde(rename = "vals[]")]
    values: Vec<u8>,
    #[serde(rename = "page[size]")]
    size: Option<u8>,
    page: Option<u8>,
    #[serde(default, alias = "tags[]")]
    tags: Vec<String>,
}
