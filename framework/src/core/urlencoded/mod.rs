//! Query strings and form bodies, to and from serde types.
//!
//! `form_urlencoded` does the escaping. The serde half is ours, because no
//! library reads brackets, blank fields and checkboxes alike: `serde_html_form` has no nesting and
//! takes a blank as `None` only for numbers, and `serde_qs` takes a blank as `Some` or as `true`.
//!
//! | module | job |
//! |---|---|
//! | `input` | splits the input into names and values |
//! | `tree` | nests them by their brackets |
//! | `de`, `access`, `pairs`, `text` | gives each node to serde as the type that serde asks for |
//! | `reader` | reads again, when a failure has shown something about the type |
//! | `readings`, `json` | what else a text can mean: JSON, or a time in another spelling |
//! | `hidden` | offers a value in one way after another where serde names no type: behind `flatten` and in enums |
//! | `faults`, `message` | after a failure, finds every fault, and words it for the person at the form |
//!
//! A plain struct takes one pass, and one more for each checkbox or list that was not sent.

mod access;
mod de;
mod error;
mod faults;
mod hidden;
mod input;
mod json;
mod message;
mod pairs;
mod reader;
mod readings;
mod ser;
mod text;
mod tree;

pub(in crate::core) use self::error::FormError;
pub use self::faults::{BrokenRule, is_stand_in};
pub(in crate::core) use self::faults::{Fault, Findings, Values, examine, values_of};
pub use self::input::FormValue;
pub(in crate::core) use self::input::Input;
pub use self::message::{FormMessage, FormTranslator};
pub(in crate::core) use self::reader::{read, read_draft, read_text};
pub(in crate::core) use self::ser::to_string;
pub(in crate::core) use self::tree::{MAX_VALUES, TOO_MANY_VALUES};
