//! The default build, driven through the test client.

mod bodies;
mod catchers;
mod client;
mod errors;
mod extending;
mod extractors;
mod forms;
mod groups;
mod middleware;
mod programs;
mod responses;
mod routing;
mod startup;
mod tower;
mod urls;
