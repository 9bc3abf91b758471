use linkroute::prelude::*;

pub trait Billing: Send + Sync {}

#[get("/")]
pub fn home(State(_billing): State<std::sync::Arc<dyn Billing>>) {}

fn main() {}
