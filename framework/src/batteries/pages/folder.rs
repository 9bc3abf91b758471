//! Reading a folder of pages. No request ever names a file: it picks one from a listing.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Stops a symbolic link to a parent folder from being followed for ever.
const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    /// The path below the folder, with `/` on every platform.
    pub(super) name: String,
    pub(super) path: PathBuf,
    stamp: (u64, Option<SystemTime>),
}

/// Every file below `folder`, sorted by name, but for hidden files, editors' backups, and
/// symbolic links that lead out of it.
pub(super) fn list(folder: &Path) -> Result<Vec<Entry>, String> {
    let mut entries = Vec::new();
    let walked = folder
        .canonicalize()
        .and_then(|root| walk(&root, folder, "", &mut entries));
    walked.map_err(|cause| {
        let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
        format!("cannot read the folder {}: {cause}", folder.display())
    })?;
    entries.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(entries)
}

fn walk(root: &Path, folder: &Path, prefix: &str, entries: &mut Vec<Entry>) -> io::Result<()> {
    if prefix.matches('/').count() > MAX_DEPTH {
        return Err(io::Error::other("a symbolic link in it forms a loop"));
    }
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, name) = (entry.path(), entry.file_name());
        let name = name.to_string_lossy();
        if name.starts_with(['.', '#']) || name.ends_with('~') {
            continue;
        }
        let metadata = match fs::metadata(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => continue,
            metadata => metadata?,
        };
        if entry.file_type()?.is_symlink() && !path.canonicalize()?.starts_with(root) {
            continue;
        }
        if metadata.is_dir() {
            walk(root, &path, &format!("{prefix}{name}/"), entries)?;
        } else if metadata.is_file() {
            entries.push(Entry {
                name: format!("{prefix}{name}"),
                path,
                stamp: (metadata.len(), metadata.modified().ok()),
            });
        }
    }
    Ok(())
}

/// A text file, the same whatever byte-order mark and line ends it was saved with.
pub(super) fn read_text(path: &Path) -> Result<String, String> {
    let place = path.display();
    let bytes = fs::read(path).map_err(|cause| format!("{place}: {cause}"))?;
    let text = match bytes.as_slice() {
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => from_utf8(rest),
    };
    // UTF-32, and UTF-16 without its mark, would pass for text that is full of NULs.
    let text = text.and_then(|text| match text.split_once('\0') {
        Some((before, _)) => Err(last_line(before)),
        None => Ok(text),
    });
    text.map(|text| text.replace("\r\n", "\n").replace('\r', "\n"))
        .map_err(|line| format!("{place}:{line}: this is not UTF-8 text; save the file as UTF-8"))
}

/// The error is the number of the line at fault.
fn from_utf8(bytes: &[u8]) -> Result<String, usize> {
    match bytes.utf8_chunks().next() {
        Some(chunk) if !chunk.invalid().is_empty() => Err(last_line(chunk.valid())),
        chunk => Ok(chunk.map_or("", |chunk| chunk.valid()).to_owned()),
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, usize> {
    let (pairs, rest) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| last_line(&text))?);
    }
    if rest.is_empty() {
        Ok(text)
    } else {
        Err(last_line(&text))
    }
}

fn last_line(text: &str) -> usize {
    text.split('\n').count()
}
