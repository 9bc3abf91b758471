use std::path::{Path, PathBuf};

use bytes::Bytes;
use http::HeaderMap;
use tokio::io::{AsyncWriteExt, BufWriter};

use super::spool::Spool;
use super::{Multipart, UploadedFile};
use crate::Result;

/// Each write is a trip to another thread, so small chunks are gathered first.
const WRITE_BUFFER: usize = 256 << 10;

/// One part of a [`Multipart`] body: a text field or a file.
///
/// ```
/// use linkroute::multipart::Field;
///
/// async fn size(mut field: Field<'_>) -> linkroute::Result<usize> {
///     let mut size = 0;
///     while let Some(chunk) = field.chunk().await? {
///         size += chunk.len();
///     }
///     Ok(size)
/// }
/// ```
#[derive(Debug)]
pub struct Field<'a>(&'a mut Multipart);

impl<'a> Field<'a> {
    pub(super) fn new(reader: &'a mut Multipart) -> Self {
        Self(reader)
    }

    /// The name of the form's input.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.0.head.name
    }

    /// The file's name, without folders or control characters. A text field has none.
    #[must_use]
    pub fn file_name(&self) -> Option<&str> {
        self.0.head.file_name.as_deref()
    }

    /// The media type that the client claims, without parameters.
    #[must_use]
    pub fn content_type(&self) -> Option<&str> {
        self.0.head.content_type.as_deref()
    }

    /// The part's headers, as they were sent.
    #[must_use]
    pub fn headers(&self) -> &HeaderMap {
        &self.0.head.headers
    }

    /// The next chunk of the content, or `None` at its end.
    ///
    /// # Errors
    ///
    /// As for [`Multipart::next_field`].
    pub async fn chunk(&mut self) -> Result<Option<Bytes>> {
        self.0.chunk().await
    }

    /// Reads the rest of the content into memory.
    ///
    /// # Errors
    ///
    /// As for [`Multipart::next_field`].
    pub async fn bytes(mut self) -> Result<Bytes> {
        self.rest().await.map(Bytes::from)
    }

    /// Reads the rest as text, by its byte-order mark, its declared charset or an earlier
    /// `_charset_` field, or else as UTF-8.
    ///
    /// # Errors
    ///
    /// As for [`Multipart::next_field`], and a 400 if it is not text in that encoding.
    pub async fn text(mut self) -> Result<String> {
        let content = self.rest().await?;
        self.0.head.decode(&content, self.0.charset.as_deref())
    }

    /// Streams the rest into `folder`, named as [`UploadedFile::save_in`] names it, and returns its
    /// path. The file appears once it is complete; a failed or abandoned upload leaves nothing.
    ///
    /// # Errors
    ///
    /// As for [`Multipart::next_field`], and a 500 if the file cannot be written.
    pub async fn save_in(self, folder: impl AsRef<Path>) -> Result<PathBuf> {
        let folder = folder.as_ref();
        self.spool_in(folder).await?.save_in(folder).await
    }

    pub(super) async fn spool_in(mut self, folder: &Path) -> Result<UploadedFile> {
        let (spool, file) = Spool::open_in(folder).await?;
        let mut file = BufWriter::with_capacity(WRITE_BUFFER, file);
        let mut size = 0;
        while let Some(chunk) = self.chunk().await? {
            file.write_all(&chunk).await?;
            size += chunk.len() as u64;
        }
        file.flush().await?;
        Ok(UploadedFile::received(
            &self.0.head,
            &self.0.limits,
            size,
            spool,
        ))
    }

    pub(super) fn reader(&self) -> &Multipart {
        self.0
    }

    async fn rest(&mut self) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        while let Some(chunk) = self.chunk().await? {
            content.extend_from_slice(&chunk);
            self.0.keep(&chunk);
        }
        Ok(content)
    }
}
