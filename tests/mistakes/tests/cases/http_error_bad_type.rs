#[derive(Debug, thiserror::Error, linkroute::HttpError)]
#[error("your plan has expired")]
#[status(402, type = "plan expired")]
struct Expired;

fn main() {}
