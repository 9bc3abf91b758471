use linkroute::prelude::*;

#[derive(Debug, thiserror::Error, HttpError)]
pub enum AppError {
    #[error("{0}")]
    #[status(transparent)]
    Auth(Error),
    #[error("{0}")]
    #[status(transparent)]
    Other(Error),
}

fn main() {}
