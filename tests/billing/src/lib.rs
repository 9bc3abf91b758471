//! Every macro, in a library that knows linkroute as `web` and sets the strictest lints.
#![forbid(missing_docs, unsafe_code)]
#![deny(
    warnings,
    clippy::pedantic,
    unreachable_pub,
    missing_debug_implementations
)]

use web::prelude::*;

/// Whose invoices these are.
#[derive(Clone, Debug)]
pub struct Account(pub String);

/// The routes of one account.
#[group("/billing/:account", middleware(load_account), crate = web)]
#[derive(Debug)]
pub struct Billing;

/// Provides the account in the path.
#[middleware(scoped, crate = web)]
pub async fn load_account(
    Path(account): Path<String>,
    request: Request,
    next: Next<Account>,
) -> Response {
    next.run_with(request, Account(account)).await
}

/// Marks every response below the prefix.
#[middleware(path = "/billing", crate = web)]
pub async fn mark(request: Request, next: Next) -> impl IntoResponse {
    ([("x-billing", "yes")], next.run(request).await)
}

/// Why there is no invoice.
#[derive(Debug, thiserror::Error, HttpError)]
#[http_error(crate = web)]
#[error("invoices start at 1")]
#[status(404)]
pub struct NoSuchInvoice;

/// Shows an invoice.
///
/// # Errors
///
/// For number 0.
#[get("/invoices/:number", group = Billing, crate = web)]
pub async fn invoice(number: u32, Local(Account(account)): Local<Account>) -> Result<String> {
    if number == 0 {
        return Err(NoSuchInvoice.into());
    }
    Ok(url!(invoice, account = account, number = number)?)
}

/// Answers the group's 404s.
#[catch(404, group = Billing, crate = web)]
pub async fn not_found(error: Error) -> String {
    format!("billing: {error}")
}

/// Refuses a request that has none of the `keys`.
///
/// # Errors
///
/// For such a request.
#[middleware(scoped, guard, crate = web)]
pub async fn require_key(
    #[setting] keys: &[&str],
    request: Request,
    next: Next,
) -> Result<Response, Refused> {
    let sent = request.headers().get("x-key");
    if !keys.iter().any(|key| sent.is_some_and(|sent| sent == key)) {
        return Err(Error::forbidden("wrong key").into());
    }
    Ok(next.run(request).await)
}

/// Why a request is refused.
#[derive(Debug, thiserror::Error, HttpError)]
#[http_error(crate = web)]
#[error("{0}")]
#[status(transparent)]
pub struct Refused(pub Error);

/// Links to an account's first invoice.
///
/// # Errors
///
/// For an account that a URL cannot hold.
#[get("/first", group = Billing, middleware(require_key(keys = ["a", "b"])), crate = web)]
pub fn first(links: Links, Path(account): Path<String>) -> Result<String> {
    Ok(url!(links => invoice, group = Billing, account = account, number = 1)?)
}
