//! Where a file lies while it is incomplete or unclaimed.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use tokio::task::spawn_blocking;

use crate::{Error, Result};

/// One file in a hidden folder of its own, which goes when this is dropped.
///
/// The folder is private, so the file can have the usual permissions that it needs once saved.
#[derive(Debug)]
pub(super) struct Spool {
    pub(super) path: PathBuf,
    _folder: TempDir,
}

impl Spool {
    pub(super) fn create_in(parent: &Path) -> io::Result<(Self, File)> {
        fs::create_dir_all(parent)?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix(".upload-").tempdir_in(parent)?;
        let path = folder.path().join("content");
        let file = File::create_new(&path)?;
        let spool = Self {
            path,
            _folder: folder,
        };
        Ok((spool, file))
    }

    pub(super) async fn open_in(parent: &Path) -> Result<(Self, tokio::fs::File)> {
        let (spool, file) = in_folder(parent, Self::create_in).await?;
        Ok((spool, file.into()))
    }

    /// Moves the file to `name` in `folder`, where it appears whole or not at all.
    pub(super) fn move_to(&self, folder: &Path, name: &str) -> io::Result<PathBuf> {
        fs::create_dir_all(folder)?;
        let target = folder.join(name);
        File::options().write(true).open(&self.path)?.sync_all()?;
        match fs::rename(&self.path, &target) {
            Err(error) if error.kind() == ErrorKind::CrossesDevices => {
                let (copy, mut file) = Self::create_in(folder)?;
                io::copy(&mut File::open(&self.path)?, &mut file)?;
                file.sync_all()?;
                drop(file);
                fs::rename(&copy.path, &target)?;
            }
            outcome => outcome?,
        }
        Ok(target)
    }
}

/// Runs file work off the runtime's threads, and names the folder if it fails.
pub(super) async fn in_folder<T: Send + 'static>(
    folder: &Path,
    work: impl FnOnce(&Path) -> io::Result<T> + Send + 'static,
) -> Result<T> {
    let owned = folder.to_owned();
    let outcome = spawn_blocking(move || work(&owned)).await?;
    outcome.map_err(|cause| {
        Error::internal(format!("cannot write an upload to {}", folder.display())).with_cause(cause)
    })
}

/// 128 random bits, and of the client's name only a harmless extension.
pub(super) fn unique_name(client_name: &str) -> Result<String> {
    let mut random = [0; 16];
    getrandom::fill(&mut random).map_err(|cause| Error::internal(cause.to_string()))?;
    let stem = format!("{:032x}", u128::from_ne_bytes(random));
    Ok(match client_name.rsplit_once('.') {
        Some((_, extension)) if is_safe_extension(extension) => {
            format!("{stem}.{}", extension.to_ascii_lowercase())
        }
        _ => stem,
    })
}

pub(super) fn is_safe_extension(extension: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
    (1..=16).contains(&extension.len()) && extension.bytes().all(is_plain)
}
