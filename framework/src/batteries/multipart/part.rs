//! The parts of a typed form, once they have arrived.

use super::head::Head;
use super::tickets::new_ticket;
use super::{Multipart, UploadedFile};
use crate::Result;
use crate::extend::{FormMessage, FormValue};

/// The most JSON files in a form that may be values, besides the files that `Uploads` allows.
const MAX_JSON_FILES: usize = 100;

#[derive(Default)]
pub(super) struct Part {
    pub(super) name: String,
    /// For a file, its ticket.
    pub(super) text: String,
    is_json: bool,
    pub(super) file: Option<UploadedFile>,
    /// Whether an `UploadedFile` took the file in the latest reading.
    pub(super) is_taken: bool,
    /// Whether a whole reading has shown that none takes it.
    pub(super) is_unwanted: bool,
    /// Why the limits do not allow the file.
    pub(super) refusal: Option<FormMessage>,
    /// The head of a JSON file, which has not yet been checked against the limits on files or on
    /// text.
    pub(super) unchecked: Option<Head>,
}

pub(super) async fn receive(reader: &mut Multipart) -> Result<Vec<Part>> {
    let folder = reader.limits.temp_dir();
    reader.json_allowance = MAX_JSON_FILES;
    let (mut parts, mut texts) = (Vec::new(), Vec::new());
    while let Some(field) = reader.next_field().await? {
        let mut head = field.reader().head.clone();
        // Headers do not count towards the limit on text, so they must not stay in memory.
        head.headers = http::HeaderMap::new();
        let mut part = Part {
            name: head.name.clone(),
            is_json: head.is_json(),
            ..Part::default()
        };
        if head.file_name.is_none() {
            texts.push((parts.len(), head, field.bytes().await?));
        } else if field.reader().refusal.is_none() {
            let file = field.spool_in(&folder).await?;
            if reader.refusal.is_none() {
                (part.text, part.file) = (new_ticket()?, Some(file));
                part.unchecked = reader.is_unchecked.then_some(head);
            }
        }
        part.refusal = reader.refusal.take();
        parts.push(part);
    }
    // Text is decoded at the end, because `_charset_` may be the last field.
    for (index, head, content) in texts {
        parts[index].text = head.decode(&content, reader.charset.as_deref())?;
    }
    Ok(parts)
}

impl Part {
    pub(super) fn is_untaken_file(&self) -> bool {
        self.file.is_some() && !self.is_taken
    }

    pub(super) fn value(&self) -> FormValue<'_> {
        match (&self.refusal, &self.file) {
            (Some(refusal), _) => FormValue::Refused(refusal),
            (_, Some(_)) if self.is_unwanted => {
                FormValue::Unusable("takes text, but was given a file")
            }
            (_, Some(_)) => FormValue::Ticket(&self.text),
            _ if self.is_json => FormValue::Json(&self.text),
            _ => FormValue::Text(&self.text),
        }
    }

    pub(super) async fn turn_into_json(&mut self, reader: &mut Multipart) -> Result<()> {
        let Some(head) = self.unchecked.take() else {
            return Ok(());
        };
        if let Some(file) = self.file.take() {
            reader.head = head;
            reader.admit_text(file.size().try_into().unwrap_or(usize::MAX))?;
            self.text = reader.head.decode(&file.bytes().await?, None)?;
        }
        Ok(())
    }
}
