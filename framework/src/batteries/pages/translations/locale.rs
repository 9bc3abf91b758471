//! One request's language.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use serde::Serialize;
use serde_json::{Map, Value};

use super::{Catalogues, Translations};
use crate::batteries::pages::cache::Loaded;
use crate::batteries::pages::language;
use crate::{Description, Error, FromRequest, Request, RequestContext, Result};

tokio::task_local! {
    /// Templates and pages have no request to read the locale from.
    pub(super) static CURRENT: Locale;
}

/// A request's language, and the messages of the app's [`Translations`] in that language.
///
/// ```
/// use linkroute::pages::Locale;
/// use linkroute::prelude::*;
/// use serde_json::json;
///
/// #[get("/:language/inbox")]
/// fn inbox(language: &str, locale: Locale) -> Result<String> {
///     if !locale.set_language(language) {
///         return Err(Error::not_found("the site is not in that language"));
///     }
///     message!(locale, "unread", json!({ "count": 3 }))
/// }
/// ```
#[derive(Clone)]
pub struct Locale(Arc<Inner>);

struct Inner {
    translations: Translations,
    /// The place of the language in the list.
    index: AtomicUsize,
    /// Whether the response may depend on the language.
    was_used: AtomicBool,
    /// Kept so that a debug build checks the folder once for a request, not once for each message.
    catalogues: OnceLock<Loaded<Catalogues>>,
}

impl Locale {
    /// The language's tag, as it was given to [`Translations::new`].
    #[must_use]
    pub fn language(&self) -> &str {
        let languages = &self.0.translations.languages;
        // An empty list is a start-up error. `und` is the tag for an unknown language.
        languages.get(self.index()).map_or("und", String::as_str)
    }

    /// Changes to the language that is closest to `tag`, such as one that the user has saved. This
    /// holds for the rest of the request, including its templates and pages.
    ///
    /// Returns `false`, and changes nothing, if no language is close.
    #[allow(
        clippy::must_use_candidate,
        reason = "the caller may be content with the old language"
    )]
    pub fn set_language(&self, tag: &str) -> bool {
        let languages = &self.0.translations.languages;
        let closest = language::closest(&languages.iter(), tag).filter(|_| tag != "*");
        let index = languages.iter().position(|known| Some(known) == closest);
        index
            .inspect(|&index| self.0.index.store(index, Ordering::Relaxed))
            .is_some()
    }

    /// The message `id`, or its attribute `id.attribute`. The fields of `variables` are its
    /// variables; pass `()` for none.
    ///
    /// For a fixed id, prefer [`message!`](crate::message), which start-up checks.
    ///
    /// # Errors
    ///
    /// A 500 if there is no such message, or if a variable is missing or has the wrong type.
    pub fn message(&self, id: &str, variables: impl Serialize) -> Result<String> {
        let variables = match serde_json::to_value(variables)? {
            Value::Object(variables) => variables,
            Value::Null => Map::new(),
            _ => {
                let problem =
                    format!("the variables of the message {id:?} must be a struct or a map");
                return Err(Error::internal(problem));
            }
        };
        let text = self.catalogues()?.format(self.index(), id, &variables);
        text.map_err(Error::internal)
    }

    pub(super) fn new(translations: Translations) -> Self {
        Self(Arc::new(Inner {
            translations,
            index: AtomicUsize::new(0),
            was_used: AtomicBool::new(false),
            catalogues: OnceLock::new(),
        }))
    }

    #[cfg(any(feature = "inertia", feature = "templates"))]
    pub(super) fn translations(&self) -> &Translations {
        &self.0.translations
    }

    pub(super) fn was_used(&self) -> bool {
        self.0.was_used.load(Ordering::Relaxed)
    }

    /// Runs `work` with this as the current locale.
    #[cfg(feature = "templates")]
    pub(in crate::batteries::pages) fn scope<T>(&self, work: impl FnOnce() -> T) -> T {
        CURRENT.sync_scope(self.clone(), work)
    }

    /// A version that changes with the catalogues, and a function that gives them as JSON.
    #[cfg(feature = "inertia")]
    pub(in crate::batteries::pages) fn for_browser(
        &self,
    ) -> Result<(String, impl FnOnce() -> Value)> {
        let (catalogues, index) = (self.catalogues()?, self.index());
        let version = format!("{}-{:x}", self.language(), catalogues.hash);
        Ok((version, move || catalogues.to_json(index)))
    }

    pub(super) fn index(&self) -> usize {
        self.0.was_used.store(true, Ordering::Relaxed);
        self.0.index.load(Ordering::Relaxed)
    }

    pub(super) fn catalogues(&self) -> Result<&Catalogues> {
        let loaded = self
            .0
            .catalogues
            .get_or_init(|| self.0.translations.catalogues());
        loaded
            .as_deref()
            .map_err(|problems| Error::internal(problems.join("; ")))
    }
}

impl FromRequest for Locale {
    async fn from_request(_: &mut Request, _: &RequestContext) -> Result<Self> {
        CURRENT
            .try_with(Self::clone)
            .map_err(|_| Error::missing_middleware("Translations"))
    }

    fn describe(description: &mut Description) {
        Translations::needed_by(description);
    }
}

impl fmt::Debug for Locale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let index = self.0.index.load(Ordering::Relaxed);
        f.debug_struct("Locale")
            .field("language", &self.0.translations.languages.get(index))
            .finish_non_exhaustive()
    }
}
