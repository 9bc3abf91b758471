//! How files get through serde.
//!
//! serde can carry no file, so each one goes through it as a random ticket, which a table on this
//! thread exchanges for the file. Lists, options and nesting then work as for text.

use std::cell::RefCell;
use std::collections::HashMap;
use std::{fmt, io};

use serde::de::{Deserialize, Deserializer, Error, Visitor};
use serde::ser::{Error as _, Serialize, Serializer};

use super::UploadedFile;
use super::spool::random_name;
use crate::extend::is_stand_in;

struct Entry {
    file: UploadedFile,
    is_given: bool,
}

thread_local! {
    static FILES: RefCell<Option<HashMap<String, Entry>>> = const { RefCell::new(None) };
}

pub(super) fn new_ticket() -> io::Result<String> {
    Ok(format!("file {}", random_name()?))
}

/// Holds one form's files by ticket on this thread, until it is dropped.
pub(super) struct FileTable;

#[expect(clippy::unused_self, reason = "the table must be open")]
impl FileTable {
    pub(super) fn open(files: impl IntoIterator<Item = (String, UploadedFile)>) -> Self {
        let entry = |(ticket, file)| {
            (
                ticket,
                Entry {
                    file,
                    is_given: false,
                },
            )
        };
        FILES.set(Some(files.into_iter().map(entry).collect()));
        Self
    }

    pub(super) fn is_empty(&self) -> bool {
        FILES.with_borrow(|files| files.as_ref().is_none_or(HashMap::is_empty))
    }

    pub(super) fn has_given(&self, ticket: &str) -> bool {
        FILES.with_borrow(|files| Some(files.as_ref()?.get(ticket)?.is_given)) == Some(true)
    }
}

impl Drop for FileTable {
    fn drop(&mut self) {
        FILES.take();
    }
}

/// The file stays on offer, because a form may be deserialized more than once.
pub(super) fn redeem(ticket: &str) -> Option<UploadedFile> {
    FILES.with_borrow_mut(|files| {
        let entry = files.as_mut()?.get_mut(ticket)?;
        entry.is_given = true;
        Some(entry.file.share())
    })
}

/// Only a [`MultipartForm`](super::MultipartForm) has files to give.
impl<'de> Deserialize<'de> for UploadedFile {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(TicketVisitor)
    }
}

struct TicketVisitor;

impl Visitor<'_> for TicketVisitor {
    type Value = UploadedFile;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a file")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<UploadedFile, E> {
        let file = redeem(text).or_else(|| is_stand_in(text).then(UploadedFile::stand_in));
        file.ok_or_else(|| E::custom("takes a file, but was given text"))
    }
}

/// `call!` sends it as a part of a multipart form. Anywhere else it is `None`, so a form that is
/// shown again has no trace of it.
impl Serialize for UploadedFile {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if FILES.with_borrow(Option::is_none) {
            return serializer.serialize_none();
        }
        let ticket = new_ticket().map_err(S::Error::custom)?;
        let entry = Entry {
            file: self.share(),
            is_given: false,
        };
        FILES.with_borrow_mut(|files| files.get_or_insert_default().insert(ticket.clone(), entry));
        serializer.serialize_str(&ticket)
    }
}
