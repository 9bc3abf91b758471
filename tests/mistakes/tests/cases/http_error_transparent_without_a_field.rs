use linkroute::prelude::*;

#[derive(Debug, thiserror::Error, HttpError)]
pub enum AppError {
    #[error("failed")]
    #[status(transparent)]
    Failed,
}

fn main() {}
