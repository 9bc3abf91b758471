//! For authors of middleware, extractors and tools.
//!
//! linkroute's own batteries use nothing but the crate's public API. Most of what they need is in
//! the traits [`Middleware`](crate::Middleware), [`FromRequest`](crate::FromRequest),
//! [`IntoResponse`](crate::IntoResponse) and [`Mount`](crate::Mount). This module has the rest.
//!
//! | to | use |
//! |---|---|
//! | read the finished app, as an API description does | [`App::report`](crate::App::report), [`RouteInfo`](crate::RouteInfo), [`Declaration`], [`Fact`], [`PathPart`] |
//! | have start-up check a name in the source, as `template!` does | [`checked_name!`] |
//! | read headers as the core does | [`list_items`], [`weighted_items`], [`expect_content_type`], [`is_forwarding_header`] |
//! | read another body format by the rules of forms | [`read_form`], [`form_faults`] |
//! | count a body that you buffer or wrap against the budget | [`Body::hold`](crate::Body::hold), [`RequestContext::limit_body`](crate::RequestContext::limit_body) |
//! | tell the operator something | [`log_error`], [`log_warning`], [`log_info`] |
//! | give up on a peer that makes no progress | [`StallTimer`] |
//! | cut an endless stream short at shutdown | [`CutAtShutdown`] |
//!
//! ```
//! use linkroute::extend::Fact;
//! use linkroute::prelude::*;
//!
//! #[post("/notes")]
//! fn add_note(_note: Json<String>) {}
//!
//! let routes = app!(self).routes();
//! let mut facts = routes.iter().flat_map(|route| route.facts());
//! assert!(facts.any(|fact| matches!(fact, Fact::Body { media: "application/json", .. })));
//! ```

pub use super::description::{Credentials, Declaration, Fact, short_name};
pub use super::extract::{FormExtractor, FormInput, expect_content_type, form_faults, read_form};
pub use super::header::{list_items, weighted_items};
pub use super::lifecycle::CutAtShutdown;
pub use super::log::{log_error, log_info, log_warning};
pub use super::peer::is_forwarding_header;
pub use super::routing::PathPart;
pub use super::stall::StallTimer;
pub use super::urlencoded::{BrokenRule, FormMessage, FormTranslator, FormValue, is_stand_in};
#[doc(inline)]
pub use crate::__checked_name as checked_name;
