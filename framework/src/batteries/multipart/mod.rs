//! File uploads: `multipart/form-data` as a typed form, or part by part.
//!
//! ```
//! use linkroute::multipart::{MultipartForm, UploadedFile, Uploads};
//! use linkroute::prelude::*;
//!
//! #[derive(serde::Deserialize)]
//! struct Photo {
//!     caption: String,
//!     image: UploadedFile,
//! }
//!
//! #[post("/photos", body_limit = "20 MiB", middleware(Uploads::new().extensions(["jpg", "png"])))]
//! async fn add_photo(MultipartForm(photo): MultipartForm<Photo>) -> Result<String> {
//!     let path = photo.image.save_in("photos").await?;
//!     Ok(format!("{} is at {}", photo.caption, path.display()))
//! }
//! ```

mod call;
mod check;
mod disposition;
mod field;
mod file;
mod form;
mod head;
mod parser;
mod part;
mod reader;
mod response;
mod scanner;
mod settings;
mod spool;
mod test_form;
mod tickets;
mod writer;

pub(super) use self::call::has_files;
pub use self::field::Field;
pub use self::file::UploadedFile;
pub use self::form::MultipartForm;
pub use self::reader::Multipart;
pub use self::response::MultipartResponse;
pub use self::settings::Uploads;
pub use self::test_form::TestForm;

use crate::{Error, StatusCode};

const FORM_DATA: &str = "multipart/form-data";

/// Worded as the errors of a URL-encoded form are.
fn field_error(status: StatusCode, field: &str, problem: impl Into<String>) -> Error {
    let problem = problem.into();
    Error::new(status, format!("form field `{field}`: {problem}")).with_field(field, problem)
}
