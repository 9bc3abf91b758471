//! What serde can do with a type, in JSON bodies.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU8;

use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};

#[group("/json", tag = "echo")]
struct Shapes;

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Scalars {
    plain_text: String,
    count: u32,
    offset: i32,
    ratio: f64,
    flag: bool,
    order: Order,
    limit: Option<u16>,
    note: Option<String>,
    #[serde(default)]
    page: u8,
    #[serde(rename = "type")]
    kind: Option<Order>,
    size: Option<NonZeroU8>,
    id: Option<Id>,
}

#[derive(Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    Newest,
    LowestPrice,
}

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct Id(u64);

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct Range {
    min: u32,
    max: Option<u32>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct Line {
    product: String,
    quantity: u8,
}

#[derive(Deserialize, Serialize, JsonSchema)]
struct Collections {
    lines: Vec<Line>,
    grid: Vec<Vec<i8>>,
    pair: (u8, String),
    triple: [bool; 3],
    seen: BTreeSet<u8>,
    labels: BTreeMap<String, String>,
    data: serde_json::Value,
}

#[derive(Deserialize, Serialize, JsonSchema)]
struct Enums {
    external: Option<External>,
    internal: Option<Internal>,
    adjacent: Option<Adjacent>,
    untagged: Option<Untagged>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum External {
    Nothing,
    Word(String),
    Point { x: i8, y: i8 },
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(tag = "shape", rename_all = "snake_case")]
enum Internal {
    Dot,
    Circle { radius: u8 },
    Span(Range),
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(tag = "unit", content = "amount", rename_all = "snake_case")]
enum Adjacent {
    Grams(u16),
    Pinch,
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(untagged)]
enum Untagged {
    Number(i16),
    Name(String),
    Line(Line),
}

#[derive(Deserialize, Serialize, JsonSchema)]
struct Drawing {
    layer: u8,
    #[serde(flatten)]
    figure: Internal,
}

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct Flattened {
    q: String,
    #[serde(flatten)]
    paging: Paging,
}

#[derive(Deserialize, Serialize, JsonSchema)]
struct Paging {
    after: Option<u32>,
    per_page: u8,
    active: bool,
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Tree {
    name: Name,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    next: Option<Box<Tree>>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(transparent)]
struct Name(String);

#[derive(Deserialize, Serialize, JsonSchema)]
struct Page<T> {
    items: Vec<T>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(rename = "Item")]
struct Book {
    heading: String,
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(rename = "Item")]
struct Film {
    minutes: u8,
}

macro_rules! echo {
    ($($path:literal $name:ident $shape:ty;)*) => {$(
        #[post($path, group = Shapes)]
        fn $name(value: Json<$shape>) -> Json<$shape> {
            value
        }
    )*};
}

echo! {
    "/scalars" json_scalars Scalars;
    "/collections" json_collections Collections;
    "/enums" json_enums Enums;
    "/flattened" json_flattened Flattened;
    "/drawing" json_drawing Drawing;
    "/tree" json_tree Tree;
    "/lines" json_lines Page<Line>;
    "/ranges" json_ranges Page<Range>;
    "/book" json_book Book;
    "/film" json_film Film;
}
