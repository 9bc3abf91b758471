//! The price list. It is served as two versions, which differ only in their state.

use linkroute::prelude::*;
use schemars::JsonSchema;
use serde::Serialize;

pub struct Prices {
    pub cents_per_seat: u64,
}

/// What a subscription costs.
#[group("/plans", public)]
struct Plans;

#[derive(Serialize, JsonSchema)]
pub struct Plan {
    seats: u16,
    cents: u64,
}

/// Links to the usual plans.
#[get("/", group = Plans)]
pub fn list_plans() -> Result<Json<Vec<String>>> {
    let links = [1, 10].map(|seats: u16| url!(show_plan, seats = seats));
    Ok(Json(links.into_iter().collect::<Result<_, _>>()?))
}

/// Prices a number of seats.
#[get("/:seats", group = Plans)]
pub fn show_plan(seats: u16, prices: State<Prices>) -> Json<Plan> {
    let cents = u64::from(seats) * prices.cents_per_seat;
    Json(Plan { seats, cents })
}
