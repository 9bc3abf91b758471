//! A helpdesk.

fn main() {}
