//! HTML pages: from templates, from Markdown files, or from React components.
//!
//! | feature | add to the app | return from a handler |
//! |---|---|---|
//! | `templates` | `.wrap(Templates::new("templates"))` | `Template::new("home.html", context)` |
//! | `markdown` | `.mount("/guide", Markdown::new("guide"))` | |
//! | `inertia` | `.wrap(Inertia::new("frontend"))` | `Page::new("Blog/Show", props)` |

mod folder;
#[cfg(feature = "inertia")]
mod inertia;
#[cfg(feature = "markdown")]
mod markdown;
#[cfg(any(feature = "markdown", feature = "inertia"))]
mod request;
#[cfg(feature = "templates")]
mod templates;

/// The template engine, for [`Templates::configure`].
#[cfg(feature = "templates")]
#[doc(no_inline)]
pub use minijinja;

#[cfg(feature = "inertia")]
pub use self::inertia::{FilePages, Inertia, Page, Visit};
#[cfg(feature = "markdown")]
pub use self::markdown::Markdown;
#[cfg(feature = "templates")]
pub use self::templates::{Template, Templates};
