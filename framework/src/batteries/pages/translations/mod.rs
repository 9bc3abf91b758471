//! Message catalogues in [Fluent](https://projectfluent.org).

mod catalogue;
mod catalogues;
mod forms;
mod locale;
mod usage;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use http::header::CONTENT_LANGUAGE;

pub(super) use self::catalogues::Catalogues;
pub use self::locale::Locale;
use super::cache::{Cache, Loaded};
use super::language;
use crate::batteries::folder::Folder;
use crate::batteries::http_headers::tokens::vary;
use crate::extend::FormTranslator;
use crate::{Description, Middleware, Next, Request, Response, Result};

/// A folder of [Fluent](https://projectfluent.org) catalogues, and the middleware that chooses each
/// request's [`Locale`] from its `Accept-Language`.
///
/// The app does not start if a catalogue is broken, or lacks a message that the default language has.
///
/// ```no_run
/// use linkroute::pages::{Locale, Translations};
/// use linkroute::prelude::*;
///
/// #[get("/")]
/// fn home(locale: Locale) -> Result<String> {
///     message!(locale, "welcome")
/// }
///
/// #[tokio::main]
/// async fn main() -> Result<()> {
///     app!().wrap(Translations::new("locales", ["en", "de"])).run().await
/// }
/// ```
///
/// In right-to-left languages, each variable is set between Unicode's invisible isolation marks. That
/// keeps a name in Latin letters from disturbing the order of the sentence.
///
/// # Mistakes
///
/// | mistake | result |
/// |---|---|
/// | bad syntax, a name that is defined twice, or an unknown function | a start-up error with file and line |
/// | a reference to a missing message or term, or a circle of references | a start-up error with file and line |
/// | a language that has no file, or lacks a message that the default language has | a start-up error |
/// | a translation that uses a variable which the default language's message does not | a start-up error with file and line |
/// | an unknown id in `message!`, or in a template's `t("id")` | a start-up error with file and line |
/// | a template's `t("id")` that leaves out one of the message's variables, or in `Templates` without `.translations(..)` | a start-up error with file and line |
/// | an unknown id in the front end's `t("id")` | a start-up error with file and line in a debug build, so under `cargo test` and `linkroute dev` |
/// | a message that the default language lacks, or a file for a language that is not listed | a start-up warning |
/// | an unknown id that is computed; a missing variable in Rust or React | a 500 with the cause in the log, or an exception in React |
/// | text where Rust or a template must give a number, as for a plural | a 500 with the cause in the log |
///
/// The check of the front end searches the text of each script that mentions `useTranslations`.
///
/// A translation may need a variable that the default language does not, such as a count. Name it in
/// the default language too, in a selector on `$count` whose only variant is `*[other] Photos`.
#[derive(Clone)]
#[must_use]
pub struct Translations {
    languages: Arc<[String]>,
    fallback: bool,
    cache: Arc<Cache<Catalogues>>,
}

impl Translations {
    /// Takes the catalogues of these languages, of which the first is the default. The messages of
    /// `de` are in `de.ftl`, or in any number of `.ftl` files below `de/`.
    ///
    /// A debug build reads the files again when they change.
    pub fn new(folder: impl AsRef<Path>, languages: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self::of(Folder::Disk(folder.as_ref().to_owned()), languages)
    }

    /// Takes the catalogues from a folder that [`embed!`](crate::embed) has compiled into the program.
    #[cfg(feature = "embed")]
    pub fn embedded(
        folder: crate::Embedded,
        languages: impl IntoIterator<Item: AsRef<str>>,
    ) -> Self {
        Self::of(folder.0, languages)
    }

    /// Sets whether a message that is not translated yet is shown in the default language. The
    /// start-up error for it then becomes a warning. This is off by default.
    pub fn fallback(self, enabled: bool) -> Self {
        Self {
            fallback: enabled,
            ..Self::of(self.cache.folder.clone(), &*self.languages)
        }
    }

    /// A locale for work outside a request, such as an email. It has the language that is closest
    /// to `tag`, or else the default one.
    ///
    /// ```
    /// use linkroute::pages::Translations;
    ///
    /// let translations = Translations::new("locales", ["en", "de"]);
    /// assert_eq!(translations.locale("de-CH").language(), "de");
    /// assert_eq!(translations.locale("ja").language(), "en");
    /// ```
    #[must_use]
    pub fn locale(&self, tag: &str) -> Locale {
        let locale = Locale::new(self.clone());
        locale.set_language(tag);
        locale
    }

    fn of(folder: Folder, languages: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let languages = languages.into_iter().map(|tag| tag.as_ref().to_owned());
        Self {
            languages: languages.collect(),
            fallback: false,
            cache: Arc::new(Cache::new(folder, cfg!(debug_assertions))),
        }
    }

    fn catalogues(&self) -> Loaded<Catalogues> {
        self.cache.get(|entries| Catalogues::load(self, entries))
    }

    fn needed_by(description: &mut Description) {
        description.needs::<Self>("add `.wrap(translations)` before it");
    }
}

/// For templates and React.
#[cfg(any(feature = "inertia", feature = "templates"))]
impl Translations {
    /// The locale of the running request, or the default one.
    pub(super) fn current(&self) -> Locale {
        match locale::CURRENT.try_with(Locale::clone) {
            Ok(locale) if Arc::ptr_eq(&locale.translations().cache, &self.cache) => locale,
            Ok(other) => self.locale(other.language()),
            Err(_) => Locale::new(self.clone()),
        }
    }

    /// Declares the need for this middleware, and reports the problems that `check` finds.
    pub(super) fn check_uses(
        &self,
        description: &mut Description,
        check: impl FnOnce(&Catalogues) -> Vec<String>,
    ) {
        Self::needed_by(description);
        let problems = match self.catalogues() {
            Ok(catalogues) => check(&catalogues),
            Err(_) => vec![format!(
                "its translations in {} have errors",
                self.cache.folder
            )],
        };
        for problem in problems {
            description.problem(problem);
        }
    }
}

impl Middleware for Translations {
    async fn handle(&self, request: Request, next: Next) -> Result<Response> {
        let tag = language::choose(&self.languages, request.headers());
        let locale = self.locale(tag.unwrap_or_default());
        let mut response = locale::CURRENT
            .scope(locale.clone(), async { next.run(request).await })
            .await;
        if locale.was_used() {
            let headers = response.headers_mut();
            vary(headers, "accept-language");
            headers
                .entry(CONTENT_LANGUAGE)
                .or_insert(locale.language().try_into()?);
        }
        Ok(response)
    }

    fn describe(&self, description: &mut Description) {
        description.provides::<Self>();
        description.attach(FormTranslator(forms::translate));
        match self.catalogues() {
            Ok(catalogues) => {
                for warning in &catalogues.warnings {
                    description.warning(warning);
                }
                for problem in forms::problems(&catalogues) {
                    description.problem(problem);
                }
                description.provides_names::<Locale>(move |id| catalogues.on_server(id).map(drop));
            }
            Err(problems) => {
                for problem in problems {
                    description.problem(problem);
                }
            }
        }
    }
}

impl fmt::Debug for Translations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Translations")
            .field("folder", &self.cache.folder)
            .field("languages", &self.languages)
            .field("fallback", &self.fallback)
            .finish()
    }
}
