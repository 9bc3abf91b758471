//! Safe retries. `shop` is the app that most of these use.

mod answers;
mod failures;
mod requests;
mod shop;
mod stores;
mod wiring;
