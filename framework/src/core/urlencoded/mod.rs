//! Query strings and form bodies, to and from serde types.
//!
//! `form_urlencoded` and `percent-encoding` do the escaping. The serde half is ours, because no
//! library reads brackets, blank fields and checkboxes alike: `serde_html_form` has no nesting and
//! takes a blank as `None` only for numbers, and `serde_qs` takes a blank as `Some` or as `true`.

mod access;
mod de;
mod error;
mod ser;
mod tree;

pub(in crate::core) use self::de::{from_pairs, from_str};
pub(in crate::core) use self::ser::to_string;
