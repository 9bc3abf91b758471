//! Folders that are compiled into the program.

use super::folder::Folder;

/// Compiles a folder into the program, and gives it as an [`Embedded`].
///
/// The path starts at the folder of your `Cargo.toml`.
///
// The example needs its folder, so `tests/` compiles it.
#[cfg_attr(not(doctest), doc = include_str!("example.md"))]
///
/// Cargo notices a new file only if a build script tells it to watch the folder. So the macro does
/// not compile until `build.rs` has a line for this folder, or for one around it:
///
/// ```
/// println!("cargo::rerun-if-changed=site/public");
/// ```
///
/// Under `linkroute dev` nothing is embedded, and the files are read from disk.
#[macro_export]
macro_rules! embed {
    ($folder:literal $(,)?) => {
        $crate::__private::embed!($crate; $folder)
    };
}

/// A folder that [`embed!`](crate::embed) has compiled into the program.
///
/// `Files`, `Templates`, `Markdown`, `Translations` and `Inertia` each have a constructor named
/// `embedded` that takes one. Each use of the macro adds the files to the binary, so clone the value
/// to use a folder twice.
///
/// ```
/// # #[cfg(feature = "files")] {
/// use linkroute::files::Files;
/// use linkroute::{App, Embedded};
///
/// fn app(public: Embedded) -> App {
///     App::empty()
///         .mount("/static", Files::embedded(public.clone()))
///         .mount("/", Files::embedded(public).fallback("index.html"))
/// }
/// # }
/// ```
///
/// The files are not compressed. A symbolic link is followed only if it leads to somewhere inside the
/// folder.
///
/// A missing folder is a compile error, except one named `dist` in a debug build. While a path in
/// `build.rs` is missing, cargo compiles your crate again on every build.
///
/// Cargo detects a change by a file's modification time. If a tool overwrites a file and gives it an
/// old time, as `cp -p` does, `touch` the file before you build. `LINKROUTE_DEV` has no effect at run
/// time.
#[derive(Clone, Debug)]
pub struct Embedded(
    #[allow(dead_code, reason = "only other features read it")] pub(in crate::batteries) Folder,
);

/// What the code that `embed!` generates calls.
pub(crate) mod macro_support {
    pub use linkroute_macros::embed;

    use super::Embedded;
    pub use crate::batteries::folder::EmbeddedFile;
    use crate::batteries::folder::{Folder, Tree};

    /// `files` are sorted by name.
    #[must_use]
    pub fn folder_in_binary(path: &str, files: &'static [EmbeddedFile]) -> Embedded {
        Embedded(Folder::Binary(Tree::new(path, files)))
    }

    /// For `linkroute dev`, and for a front end that has not been built.
    #[must_use]
    pub fn folder_on_disk(path: &str) -> Embedded {
        Embedded(Folder::Disk(path.into()))
    }
}
