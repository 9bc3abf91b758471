//! Each module includes the program of one page in `docs/recipes`, and tests it.
#![expect(dead_code, reason = "most tests do not call their page's `main`")]

#[macro_use]
mod support;

mod database;
mod graphql;
mod lambda;
mod lambda_runtime_api;
mod mocks;
mod object_storage;
mod pagination;
mod parts_store;
#[expect(clippy::option_option, reason = "it is the subject of the recipe")]
mod patch;
mod settings;
mod webhook;

use support::{database_with, serve, soon};
