//! What [`call!`](crate::call) is built on, for your own extractors, responses and clients.
//!
//! | to | implement |
//! |---|---|
//! | let `body =` or `query =` fill an extractor | [`CallInput`] and [`Encode`] |
//! | give a response a decoded value | [`CallOutput`] and [`Decode`] |
//! | see through a wrapper, as `Valid` and `Created` do | only [`CallInput`] or [`CallOutput`] |
//! | send calls | [`Caller`] |
//!
//! Put serde's bounds only on `Encode` and `Decode`. A missing derive is then a compile error, where
//! a bound on the other two would make the call untyped.

mod input;
mod output;
mod problem;
pub(in crate::core) mod request;

pub use self::input::{CallInput, Encode, Encoded, InBody, InQuery};
pub use self::output::{CallOutput, Decode};
pub use self::problem::Problem;
pub use self::request::{Call, Caller};

/// Starts a request to a handler, with the method, URL, query, body and answer of its signature.
///
/// Give a client, the handler by the module that defines it, and each parameter as for
/// [`url!`](crate::url), with those of a group's host. `query =` takes the `T` of the handler's first
/// [`Query<T>`](crate::Query), and `body =` that of its [`Json<T>`](crate::Json) or other body. Values
/// are borrowed. The result is the client's usual request, such as a [`TestRequest`](crate::test::TestRequest).
///
/// Of several route attributes the first counts, unless `group = SomeGroup` chooses another. A call with a body
/// prefers one that is not a GET or HEAD. An `#[any]` route gets a POST with a body, and a GET without.
/// If the pattern has a parameter `body` or `query`, the name means that parameter.
///
/// ```
/// use linkroute::prelude::*;
///
/// #[post("/sums/:start")]
/// fn sum(start: u32, Json(numbers): Json<Vec<u32>>) -> Json<u32> {
///     Json(numbers.into_iter().fold(start, u32::saturating_add))
/// }
///
/// #[tokio::main]
/// async fn main() {
///     let client = app!(self).test();
///     assert_eq!(call!(client, sum, start = 1, body = vec![2, 3]).await.value(), 6);
/// }
/// ```
#[macro_export]
macro_rules! call {
    ($($input:tt)*) => {
        $crate::__private::call!($crate; $($input)*)
    };
}
