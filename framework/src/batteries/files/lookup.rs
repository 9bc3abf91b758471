//! Which file answers a request for a folder's path. All of this blocks.

use std::path::PathBuf;

use super::File;
use super::content::Content;
use super::folder::Settings;
use super::root::{Entry, Root};
use super::target::Target;
use crate::Result;
use crate::batteries::shared::coding::Coding;

pub(super) struct Wanted {
    pub(super) target: Target,
    pub(super) ends_in_slash: bool,
    pub(super) takes_fallback: bool,
    /// The best first.
    pub(super) codings: Vec<Coding>,
}

pub(super) enum Found {
    Nothing,
    FolderWithoutSlash,
    File {
        file: Box<File>,
        is_fallback_page: bool,
        /// Whether the path named no file, so that the request's headers decided.
        stands_in: bool,
    },
}

impl Settings {
    pub(super) fn look_up(&self, wanted: &Wanted) -> Result<Found> {
        let Some(root) = Root::resolve(&self.root) else {
            return Ok(Found::Nothing);
        };
        let file_at = |target: Target| Some((root.find_file(&target)?, target));
        let own = match root.find(&wanted.target) {
            Some(Entry::File(_)) if self.is_compressed_copy(&root, &wanted.target) => None,
            Some(Entry::File(path)) if !wanted.ends_in_slash => Some((path, wanted.target.clone())),
            Some(Entry::Folder) => {
                let index = self.index.as_ref();
                let index = index.and_then(|index| file_at(wanted.target.join(index)));
                if index.is_some() && !wanted.ends_in_slash {
                    return Ok(Found::FolderWithoutSlash);
                }
                index
            }
            _ => None,
        };
        let stands_in = own.is_none();
        let fallback = || file_at(self.fallback.clone().filter(|_| wanted.takes_fallback)?);
        let Some((path, target)) = own.or_else(fallback) else {
            return Ok(Found::Nothing);
        };
        let (path, coding) = best_copy(&root, &target, &wanted.codings).unwrap_or((path, None));
        Ok(Found::File {
            file: Box::new(File::new(Content::open(&path)?, &target.to_path(), coding)),
            is_fallback_page: self.fallback.as_ref() == Some(&target),
            stands_in,
        })
    }

    /// Under its own name, a copy would get past a guard on its original's path.
    fn is_compressed_copy(&self, root: &Root, target: &Target) -> bool {
        let original =
            |coding| target.renamed(|name| Some(name.strip_suffix(suffix(coding))?.into()));
        let mut originals = Coding::ALL.into_iter().filter_map(original);
        self.precompressed && originals.any(|original| root.find_file(&original).is_some())
    }
}

fn best_copy(
    root: &Root,
    target: &Target,
    codings: &[Coding],
) -> Option<(PathBuf, Option<Coding>)> {
    codings.iter().find_map(|&coding| {
        let copy = target.renamed(|name| Some(format!("{name}{}", suffix(coding))))?;
        Some((root.find_file(&copy)?, Some(coding)))
    })
}

fn suffix(coding: Coding) -> &'static str {
    match coding {
        Coding::Brotli => ".br",
        Coding::Zstd => ".zst",
        Coding::Gzip => ".gz",
    }
}
