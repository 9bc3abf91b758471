//! Exports are the same in both versions, so each handler has an attribute for each.

use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use serde::Serialize;

use super::{V1, V2};
use crate::db::Tx;
use crate::exports;
use crate::users::{Role, require_role};

#[derive(Serialize, JsonSchema)]
pub struct Export {
    id: i64,
}

/// Starts an export of all tickets.
#[post("/exports", group = V1, middleware(require_role(role = Role::Admin)))]
#[post("/exports", group = V2, middleware(require_role(role = Role::Admin)))]
pub async fn start_export(tx: Local<Tx>) -> Result<Accepted<Json<Export>>> {
    let id = exports::request(&tx).await?;
    Ok(Accepted(Json(Export { id })))
}

/// Downloads an export.
///
/// Until it is ready, the answer is 202 with no body.
#[get("/exports/:id", group = V1, middleware(require_role(role = Role::Admin)))]
#[get("/exports/:id", group = V2, middleware(require_role(role = Role::Admin)))]
pub async fn download_export(id: i64, tx: Local<Tx>) -> Result<Response> {
    Ok(match exports::result(&tx, id).await? {
        Some(json) => ([("content-type", "application/json")], json).into_response(),
        None => ([("retry-after", "1")], Accepted(())).into_response(),
    })
}
