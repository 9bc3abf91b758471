//! What can go wrong, and the shape in which the client hears of it.
//!
//! Each handler returns the narrowest of these types, so that the API description lists just the
//! statuses that it can answer.

use std::collections::BTreeMap;

use linkroute::http::header::AUTHORIZATION;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use serde::Serialize;

use crate::Api;

#[derive(Debug, thiserror::Error, HttpError)]
pub enum ServerError {
    #[error("{0:#}")]
    Internal(Error),
}

#[derive(Debug, thiserror::Error, HttpError)]
pub enum AuthError {
    #[error("invalid")]
    #[status(401, field = "credentials")]
    WrongCredentials,
    #[error("is invalid")]
    #[status(401, field = "token")]
    UnknownUser,
    #[error("{0:#}")]
    Internal(Error),
}

#[derive(Debug, thiserror::Error, HttpError)]
pub enum AccountError {
    #[error("has already been taken")]
    #[status(409, field = "email")]
    EmailTaken,
    #[error("has already been taken")]
    #[status(409, field = "username")]
    UsernameTaken,
    #[error("{0:#}")]
    Internal(Error),
}

#[derive(Debug, thiserror::Error, HttpError)]
pub enum FindError {
    #[error("not found")]
    #[status(404, field = "article")]
    NoArticle,
    #[error("not found")]
    #[status(404, field = "profile")]
    NoProfile,
    #[error("{0:#}")]
    Internal(Error),
}

#[derive(Debug, thiserror::Error, HttpError)]
pub enum EditError {
    #[error("not found")]
    #[status(404, field = "article")]
    NoArticle,
    #[error("not found")]
    #[status(404, field = "comment")]
    NoComment,
    #[error("forbidden")]
    #[status(403, field = "article")]
    NotYourArticle,
    #[error("forbidden")]
    #[status(403, field = "comment")]
    NotYourComment,
    #[error("{0:#}")]
    Internal(Error),
}

/// Lets `?` turn a failure of the database or the framework into a 500, which is logged.
macro_rules! internal_on_failure {
    ($($error:ty),*) => {$(
        impl From<Error> for $error {
            fn from(cause: Error) -> Self {
                Self::Internal(cause)
            }
        }

        impl From<sqlx::Error> for $error {
            fn from(cause: sqlx::Error) -> Self {
                Self::Internal(cause.into())
            }
        }
    )*};
}

internal_on_failure!(ServerError, AuthError, AccountError, FindError, EditError);

/// Why a request failed.
#[derive(Serialize, JsonSchema)]
struct Errors {
    errors: Messages,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct Messages {
    /// Every fault. Beside it, those about a field or thing are also under its name.
    body: Vec<String>,
    #[serde(flatten)]
    by_name: BTreeMap<String, Vec<String>>,
}

/// Every error below `/api` passes through here, the framework's own too.
#[catch(group = Api)]
fn in_conduit_shape(error: Error, headers: HeaderMap) -> Json<Errors> {
    let mut by_name = BTreeMap::<_, Vec<_>>::new();
    for (name, message) in faults(&error, &headers) {
        by_name.entry(name.into()).or_default().push(message.into());
    }
    // Articles and comments have a field of this name too.
    let mut body = by_name.remove("body").unwrap_or_default();
    for (name, messages) in &by_name {
        body.extend(messages.iter().map(|message| format!("{name} {message}")));
    }
    let errors = Messages { body, by_name };
    Json(Errors { errors })
}

/// What is at fault, and how.
fn faults<'a>(error: &'a Error, headers: &HeaderMap) -> Vec<(&'a str, &'a str)> {
    match (error.fields(), error.status()) {
        ([], StatusCode::UNAUTHORIZED) if headers.contains_key(AUTHORIZATION) => {
            vec![("token", "is invalid")]
        }
        ([], StatusCode::UNAUTHORIZED) => vec![("token", "is missing")],
        ([], _) => vec![("body", error.message())],
        (fields, _) => fields
            .iter()
            .map(|fault| (last_name(fault.field()), fault.message()))
            .collect(),
    }
}

/// The `tagList` of `article.tagList[2]`.
fn last_name(path: &str) -> &str {
    let name = path.rsplit('.').next().unwrap_or(path);
    name.split('[').next().unwrap_or(name)
}
