//! The request and response headers of [htmx](https://htmx.org) 2 and 4.
//!
//! [`Htmx`] says whether a request wants a fragment, and [`HtmxHeaders`] tells htmx what to do with
//! the answer.
//!
//! The feature also changes some redirects. When a guard or an `Err` redirects a request from htmx, or
//! a handler redirects it to another host, the answer is a 200 with `HX-Redirect`. The browser then
//! loads that page, and htmx does not swap it into a fragment.

mod request;
mod response;

pub use self::request::Htmx;
pub use self::response::HtmxHeaders;
