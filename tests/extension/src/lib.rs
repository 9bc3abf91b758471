//! A CORS policy and a route listing, as a third party would write them.

mod listing;
mod policy;

pub use self::listing::{Listed, listing};
pub use self::policy::AllowOrigin;
