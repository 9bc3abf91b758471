//! Where a file lies while it is incomplete or unclaimed.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tokio::task::spawn_blocking;

use crate::Result;
use crate::batteries::disk_error::disk_error;

/// One file in a hidden folder of its own, which goes when this is dropped.
///
/// The folder is private, so the file can have the usual permissions that it needs once saved.
/// The default has no file.
#[derive(Debug, Default)]
pub(super) struct Spool {
    pub(super) path: PathBuf,
    folder: PathBuf,
}

/// `remove_dir_all` would need a file descriptor, and the process may have none left.
impl Drop for Spool {
    fn drop(&mut self) {
        // The file is already gone if it was saved.
        let _ = fs::remove_file(&self.path);
        if fs::remove_dir(&self.folder).is_err() {
            // The app has put something beside the file, such as a converted copy.
            let _ = fs::remove_dir_all(&self.folder);
        }
    }
}

impl Spool {
    pub(super) fn create_in(parent: &Path) -> io::Result<(Self, File)> {
        fs::create_dir_all(parent)?;
        let folder = std::path::absolute(parent)?.join(format!(".upload-{}", random_name()?));
        let builder = &mut fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
        builder.create(&folder)?;
        let path = folder.join("content");
        let spool = Self { path, folder };
        let file = File::create_new(&spool.path)?;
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
        disk_error(
            format!("cannot write an upload to {}", folder.display()),
            cause,
        )
    })
}

/// 128 random bits, in hex.
pub(super) fn random_name() -> io::Result<String> {
    let mut random = [0; 16];
    getrandom::fill(&mut random).map_err(|cause| io::Error::other(cause.to_string()))?;
    Ok(format!("{:032x}", u128::from_ne_bytes(random)))
}
