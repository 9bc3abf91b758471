//! An open file, and its bytes as a body.

use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::time::SystemTime;

use bytes::Bytes;
use futures_util::stream;
use tokio::task::spawn_blocking;

use crate::{Body, Error, Result};

/// The most that is read at once. A file of this size or less is read as it is opened, which
/// saves it a second trip to a blocking thread.
const CHUNK: u64 = 128 << 10;

#[derive(Debug)]
pub(super) struct Content {
    pub(super) length: u64,
    pub(super) modified: Option<SystemTime>,
    source: Source,
}

enum Source {
    Read(Bytes),
    Open(fs::File),
}

impl Content {
    /// Blocks.
    pub(super) fn open(path: &Path) -> Result<Self> {
        Self::read(path).map_err(|cause| {
            let error = match cause.kind() {
                io::ErrorKind::NotFound => missing(),
                io::ErrorKind::PermissionDenied => Error::forbidden("the file may not be read"),
                _ => Error::internal(format!("`{}` cannot be read", path.display())),
            };
            error.with_cause(cause)
        })
    }

    fn read(path: &Path) -> io::Result<Self> {
        let mut file = fs::File::open(path)?;
        let metadata = file.metadata()?;
        let (length, source) = if metadata.len() <= CHUNK {
            let whole = read_up_to(&mut file, metadata.len())?;
            (whole.len() as u64, Source::Read(whole))
        } else {
            (metadata.len(), Source::Open(file))
        };
        Ok(Self {
            length,
            modified: metadata.modified().ok(),
            source,
        })
    }

    /// Only of a small file, which is in memory anyway.
    pub(super) fn hash(&self) -> Option<u64> {
        let Source::Read(whole) = &self.source else {
            return None;
        };
        let mut hasher = DefaultHasher::new();
        hasher.write(whole);
        Some(hasher.finish())
    }

    /// `range` lies within the length.
    pub(super) fn into_body(self, range: Range<u64>) -> Body {
        match self.source {
            Source::Read(whole) => {
                let index = |offset| usize::try_from(offset).unwrap_or(whole.len());
                whole.slice(index(range.start)..index(range.end)).into()
            }
            Source::Open(file) => Body::from_stream(stream::try_unfold(
                (file, range),
                |(file, rest)| async move {
                    if rest.is_empty() {
                        return Ok(None);
                    }
                    spawn_blocking(|| next_chunk(file, rest)).await?.map(Some)
                },
            )),
        }
    }
}

fn next_chunk(mut file: fs::File, rest: Range<u64>) -> io::Result<(Bytes, (fs::File, Range<u64>))> {
    file.seek(SeekFrom::Start(rest.start))?;
    let chunk = read_up_to(&mut file, CHUNK.min(rest.end - rest.start))?;
    // An error breaks the response off, where a quiet end could pass for the whole file.
    if chunk.is_empty() {
        return Err(io::Error::other("the file shrank while it was being sent"));
    }
    let rest = rest.start + chunk.len() as u64..rest.end;
    Ok((chunk, (file, rest)))
}

fn read_up_to(file: &mut fs::File, count: u64) -> io::Result<Bytes> {
    let mut chunk = Vec::with_capacity(count.try_into().unwrap_or(0));
    file.take(count).read_to_end(&mut chunk)?;
    Ok(chunk.into())
}

pub(super) fn missing() -> Error {
    Error::not_found("there is no such file")
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Read(_) => "in memory",
            Self::Open(_) => "on disk",
        })
    }
}
