//! The default build, driven through the test client.

mod bodies;
mod catchers;
mod client;
mod composing;
mod errors;
mod extending;
mod extractors;
mod forms;
mod groups;
mod guards;
mod middleware;
mod path_bools;
mod path_floats;
mod payloads;
mod programs;
mod queries;
mod responses;
mod routing;
mod settings;
mod startup;
mod state;
mod support;
mod taken_body;
mod tower;
mod urls;
mod wrapped_errors;
