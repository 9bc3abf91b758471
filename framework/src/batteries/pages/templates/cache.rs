//! What is made from a folder's files: once, or again whenever they change.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::batteries::pages::folder::{self, Entry};

/// The value, or every problem that keeps it from being made.
pub(in crate::batteries::pages) type Loaded<T> = Result<Arc<T>, Vec<String>>;

pub(in crate::batteries::pages) struct Cache<T> {
    pub(in crate::batteries::pages) folder: PathBuf,
    pub(in crate::batteries::pages) reload: bool,
    fixed: OnceLock<Loaded<T>>,
    latest: Mutex<Option<(Vec<Entry>, Loaded<T>)>>,
}

impl<T> Cache<T> {
    pub(in crate::batteries::pages) fn new(folder: PathBuf, reload: bool) -> Self {
        Self {
            folder,
            reload,
            fixed: OnceLock::new(),
            latest: Mutex::new(None),
        }
    }

    pub(in crate::batteries::pages) fn get(
        &self,
        load: impl FnOnce(&[Entry]) -> Loaded<T>,
    ) -> Loaded<T> {
        let list = || folder::list(&self.folder).map_err(|problem| vec![problem]);
        if !self.reload {
            return self.fixed.get_or_init(|| load(&list()?)).clone();
        }
        let entries = list()?;
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        latest.take_if(|(known, _)| *known != entries);
        let (_, loaded) = latest.get_or_insert_with(|| (entries.clone(), load(&entries)));
        loaded.clone()
    }
}
