//! HTML pages: from templates, from Markdown files, or from React components.
//!
//! | feature | add to the app | return from a handler |
//! |---|---|---|
//! | `templates` | `.wrap(Templates::new("templates"))` | `template!("home.html", context)` |
//! | `markdown` | `.mount("/guide", Markdown::new("guide"))` | |
//! | `inertia` | `.wrap(Inertia::new("frontend"))` | `page!("Blog/Show", props)` |
//! | `fluent` | `.wrap(Translations::new("locales", ["en", "de"]))` | `message!(locale, "welcome")` |

#[cfg(any(feature = "fluent", feature = "templates"))]
mod cache;
mod folder;
#[cfg(feature = "inertia")]
mod inertia;
#[cfg(any(feature = "fluent", feature = "inertia"))]
mod language;
mod macros;
#[cfg(feature = "markdown")]
mod markdown;
#[cfg(any(feature = "markdown", feature = "inertia"))]
mod request;
#[cfg(feature = "templates")]
mod templates;
#[cfg(feature = "fluent")]
mod translations;

/// The template engine, for [`Templates::configure`].
#[cfg(feature = "templates")]
#[doc(no_inline)]
pub use minijinja;

#[cfg(all(feature = "inertia", feature = "openapi"))]
pub use self::inertia::{Deferred, Lazy, OnceProp, Optional, PageProps, Share};
#[cfg(feature = "inertia")]
pub use self::inertia::{FilePages, Inertia, Merge, Once, Page, Scroll, Visit};
#[cfg(feature = "markdown")]
pub use self::markdown::Markdown;
#[cfg(feature = "templates")]
pub use self::templates::{Template, Templates};
#[cfg(feature = "fluent")]
pub use self::translations::{Locale, Translations};
#[cfg(feature = "fluent")]
#[doc(no_inline)]
pub use crate::message;
#[cfg(feature = "inertia")]
#[doc(no_inline)]
pub use crate::page;
#[cfg(all(feature = "inertia", feature = "openapi"))]
#[doc(no_inline)]
pub use crate::props;
#[cfg(feature = "templates")]
#[doc(no_inline)]
pub use crate::template;
