//! A typed form as the body of `call!`.

use std::error::Error as StdError;

use serde::Serialize;

use super::tickets::{FileTable, redeem};
use super::{MultipartForm, TestForm};
use crate::calls::{CallInput, Encode, Encoded, InBody};
use crate::{Form, IntoResponse};

impl<T> CallInput for MultipartForm<T> {
    type Place = InBody;
    type Inner = Self;
}

/// The fields have the names that [`Form`] gives them. Each file is read into memory.
#[diagnostic::do_not_recommend]
impl<T: Serialize> Encode for MultipartForm<T> {
    type Value = T;

    fn encode(value: &T) -> Result<Encoded, Box<dyn StdError + Send + Sync>> {
        let _table = FileTable::open([]);
        let written = Form(value).into_response();
        let fields = written
            .body()
            .as_bytes()
            .filter(|_| written.status().is_success());
        let mut form = TestForm::new();
        for (name, text) in
            form_urlencoded::parse(fields.ok_or("the value does not serialize as a form")?)
        {
            form = match redeem(&text) {
                Some(file) => {
                    let media = file.content_type().unwrap_or("application/octet-stream");
                    form.file(&name, file.name(), media, std::fs::read(file.path())?)
                }
                None => form.text(&name, text),
            };
        }
        let (content_type, body) = form.encode();
        Ok(Encoded::body(content_type.try_into()?, body))
    }
}

pub(in crate::batteries) fn has_files(value: &impl Serialize) -> bool {
    let table = FileTable::open([]);
    serde_json::to_writer(std::io::sink(), value).is_ok() && !table.is_empty()
}
