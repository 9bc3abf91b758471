//! Calls from another module or crate.

use linkroute::prelude::*;

#[expect(private_interfaces, reason = "a caller must not need these types")]
mod secretive {
    use linkroute::prelude::*;

    struct Db;
    struct User;

    impl FromRequest for User {
        async fn from_request(_: &mut Request, _: &RequestContext) -> Result<Self> {
            Ok(Self)
        }
    }

    #[derive(Debug, thiserror::Error, HttpError)]
    #[error("too large")]
    #[status(400)]
    struct TooLarge;

    #[post("/double")]
    pub(super) fn double(
        _: User,
        _: State<Db>,
        Json(number): Json<u8>,
    ) -> Result<Json<u8>, TooLarge> {
        number.checked_mul(2).map(Json).ok_or(TooLarge)
    }

    pub(super) fn app() -> App {
        app!(self).state(Db)
    }
}

#[tokio::test]
async fn a_handlers_other_types_may_be_private() {
    let client = secretive::app().test();
    assert_eq!(call!(client, secretive::double, body = 4).await.value(), 8);
    let problem = call!(client, secretive::double, body = 200).await.problem();
    assert_eq!(problem.detail(), Some("too large"));
}

#[tokio::test]
async fn a_handler_of_another_crate() {
    let client = app!(billing).allow_unguarded().test();
    let reply = call!(client, billing::invoice, account = "acme", number = 3).await;
    assert_eq!(reply.value(), "/billing/acme/invoices/3");
}
