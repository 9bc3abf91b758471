//! A folder on disk, outside which nothing may be served. All of this blocks.

use std::cell::Cell;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::{Content, Entry, Source};
use crate::Result;
use crate::batteries::disk_error::disk_error;
use crate::batteries::files::target::Target;

/// Resolved for each request, so that a link such as `current` can be moved to a new release.
pub(in crate::batteries::files) struct Root {
    path: PathBuf,
    /// Why a folder could not be listed, so that a file in it only seemed to be missing.
    failure: Cell<Option<io::Error>>,
}

impl Root {
    pub(in crate::batteries::files) fn resolve(path: &Path) -> Option<Self> {
        let path = path.canonicalize().ok().filter(|path| path.is_dir())?;
        let failure = Cell::default();
        Some(Self { path, failure })
    }

    /// Fails if a search so far could not be finished, as when no file descriptor was left.
    pub(in crate::batteries::files) fn check(&self) -> Result<()> {
        let message = || format!("a folder in `{}` cannot be listed", self.path.display());
        self.failure
            .take()
            .map_or(Ok(()), |cause| Err(disk_error(message(), cause)))
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    fn confine(&self, path: &Path) -> Option<PathBuf> {
        let real = path.canonicalize().ok()?;
        real.starts_with(&self.path).then_some(real)
    }

    /// On Linux, resolving a path does not correct its case where the file system ignores that.
    pub(super) fn exists_in_other_case(&self, relative: &Path) -> bool {
        has_other_case(&self.path, &relative.to_string_lossy())
    }

    /// Whether each step stays inside the root, and is spelt as on disk.
    ///
    /// Some file systems open `private` for `PRIVATE`, `private.` or `PRIVAT~1`, on none of which
    /// a guard for `/private` runs.
    fn is_direct(&self, target: &Target) -> bool {
        let mut folder = self.path.clone();
        target.names().all(|name| {
            let asked = folder.join(name);
            let Some(real) = self.confine(&asked) else {
                return false;
            };
            let is_doubtful = has_other_case(&folder, name)
                || (real != asked && !is_plainly_named_link(&asked, name));
            let is_spelt_right = !is_doubtful || self.lists(&folder, name);
            folder = real;
            is_spelt_right
        })
    }

    /// This reads the whole folder, so it is kept for doubtful cases.
    fn lists(&self, folder: &Path, name: &str) -> bool {
        let entries = fs::read_dir(folder).map_err(|cause| {
            if cause.kind() != io::ErrorKind::PermissionDenied {
                self.failure.set(Some(cause));
            }
        });
        let mut entries = entries.into_iter().flatten().flatten();
        entries.any(|entry| entry.file_name() == name)
    }
}

fn has_other_case(folder: &Path, text: &str) -> bool {
    let other = Some(text.to_lowercase()).filter(|lower| lower != text);
    let other = other.unwrap_or_else(|| text.to_ascii_uppercase());
    other != text && folder.join(other).exists()
}

/// Whether it is a link whose name can have other spellings only in a folder that ignores case, which
/// [`has_other_case`] finds out. Resolving a link says nothing about how its own name is spelt.
fn is_plainly_named_link(path: &Path, name: &str) -> bool {
    cfg!(target_os = "linux")
        && name.is_ascii()
        && name.contains(|c: char| c.is_ascii_alphabetic())
        && path.is_symlink()
}

impl Source for Root {
    /// With links resolved.
    type File = PathBuf;

    /// `None` for what is missing, outside the root, or a pipe or device.
    fn find(&self, target: &Target) -> Option<Entry<PathBuf>> {
        let relative = target.to_path();
        let asked = self.path.join(&relative);
        let real = self.confine(&asked)?;
        let may_be_alias = real != asked || self.exists_in_other_case(&relative);
        if may_be_alias && !self.is_direct(target) {
            return None;
        }
        let kind = real.metadata().ok()?.file_type();
        if kind.is_dir() {
            return Some(Entry::Folder);
        }
        kind.is_file().then_some(Entry::File(real))
    }

    fn open(&self, path: PathBuf) -> Result<Content> {
        Content::open(&path)
    }
}
