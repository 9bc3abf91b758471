use linkroute::prelude::*;

#[group("/notes", operation_id = "notes")]
pub struct Notes;

fn main() {}
