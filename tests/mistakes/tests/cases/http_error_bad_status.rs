use linkroute::prelude::*;

#[derive(Debug, thiserror::Error, HttpError)]
enum ShopError {
    #[error("moved")]
    #[status(301)]
    Moved,
}

fn main() {}
