use linkroute::prelude::*;

#[derive(Debug, thiserror::Error, HttpError)]
pub enum AppError {
    #[error("{0}")]
    #[status(transparent)]
    Io(std::io::Error),
}

fn main() {}
