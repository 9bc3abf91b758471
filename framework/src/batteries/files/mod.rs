//! Files from disk: a folder with [`Files`], or one with [`File`].

mod conditions;
mod content;
mod disposition;
mod file;
mod folder;
mod lookup;
mod root;
mod serve;
mod target;

pub use self::file::File;
pub use self::folder::{Dotfiles, Files};
