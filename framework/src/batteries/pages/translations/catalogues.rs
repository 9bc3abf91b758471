//! The catalogues of all languages, checked against each other.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use serde_json::{Map, Value};

use super::Translations;
use super::catalogue::{Catalogue, Message};
use super::forms;
use crate::batteries::pages::cache::Loaded;
use crate::batteries::pages::folder::Entry;

/// How many missing messages an error names.
const MAX_LISTED: usize = 20;

pub(in crate::batteries::pages) struct Catalogues {
    /// In the order of the languages. The first is the default, and is always there.
    all: Vec<Catalogue>,
    pub(super) warnings: Vec<String>,
    /// Changes when any file does.
    #[cfg_attr(
        not(feature = "inertia"),
        expect(dead_code, reason = "only browsers keep a copy")
    )]
    pub(super) hash: u64,
}

impl Catalogues {
    pub(super) fn load(translations: &Translations, entries: &[Entry]) -> Loaded<Self> {
        let (languages, folder) = (&translations.languages, &translations.cache.folder);
        let files = entries
            .iter()
            .filter_map(|file| Some((language_of(file)?, file)));
        let (mut all, mut problems) = (Vec::new(), Vec::new());
        for tag in languages.iter() {
            let own: Vec<_> = files
                .clone()
                .filter(|it| it.0 == tag)
                .map(|it| it.1)
                .collect();
            match Catalogue::load(tag, &own) {
                Ok(_) if own.is_empty() => {
                    problems.push(format!("there is no {tag}.ftl or {tag}/*.ftl in {folder}"));
                }
                Ok(catalogue) => all.push(catalogue),
                Err(found) => problems.extend(found),
            }
        }
        if languages.is_empty() {
            problems.push("the list of languages is empty".to_owned());
        }
        let Some((default, others)) = all.split_first().filter(|_| problems.is_empty()) else {
            return Err(problems);
        };

        let unlisted = files.filter(|(tag, _)| !languages.iter().any(|listed| listed == tag));
        let mut warnings: Vec<_> = unlisted
            .map(|(tag, file)| {
                format!(
                    "{} is not used, because {tag:?} is not among the languages",
                    file.path.display()
                )
            })
            .collect();
        for other in others {
            let of_missing = if translations.fallback {
                &mut warnings
            } else {
                &mut problems
            };
            of_missing.extend(missing(other, default));
            for (id, Message { place, usage }) in &other.messages {
                let language = &default.language;
                if id.starts_with(forms::PREFIX) {
                    continue;
                }
                let Some(original) = default.messages.get(id) else {
                    warnings.push(format!(
                        "{place}: `{id}` is not used, because {language:?} lacks it"
                    ));
                    continue;
                };
                let unknown = usage.variables.difference(&original.usage.variables);
                problems.extend(unknown.map(|name| {
                    format!(
                        "{place}: `{id}` uses `${name}`, which it does not have in {language:?}"
                    )
                }));
            }
        }
        if !problems.is_empty() {
            return Err(problems);
        }
        let mut hasher = DefaultHasher::new();
        for catalogue in &all {
            catalogue.source.hash(&mut hasher);
        }
        let hash = hasher.finish();
        Ok(Arc::new(Self {
            all,
            warnings,
            hash,
        }))
    }

    /// The messages of every language, by their ids.
    pub(super) fn messages(&self) -> impl Iterator<Item = (&String, &Message)> {
        self.all.iter().flat_map(|it| &it.messages)
    }

    /// A form's error, or `None` where the built-in English applies.
    pub(super) fn form_error(
        &self,
        language: usize,
        id: &str,
        variables: &Map<String, Value>,
    ) -> Option<Result<String, String>> {
        let is_own_only = forms::is_built_in(&self.all[language].language, id);
        let mut catalogues = self
            .in_order(language)
            .take(if is_own_only { 1 } else { 2 });
        catalogues.find_map(|catalogue| catalogue.format(id, variables))
    }

    /// The names of the message's variables, or an error if there is no such message.
    pub(in crate::batteries::pages) fn variables(
        &self,
        id: &str,
    ) -> Result<&BTreeSet<String>, String> {
        let default = &self.all[0];
        let message = default.messages.get(id);
        let missing = || {
            format!(
                "there is no message {id:?} in the language {:?}",
                default.language
            )
        };
        Ok(&message.ok_or_else(missing)?.usage.variables)
    }

    /// As [`variables`](Self::variables), for a message that Rust must format in every language.
    pub(in crate::batteries::pages) fn on_server(
        &self,
        id: &str,
    ) -> Result<&BTreeSet<String>, String> {
        for Message { place, usage } in self.all.iter().filter_map(|it| it.messages.get(id)) {
            if let Some(feature) = &usage.browser_only {
                return Err(format!(
                    "the message {id:?} uses {feature} in {place}, which only React can format"
                ));
            }
        }
        self.variables(id)
    }

    pub(super) fn format(
        &self,
        language: usize,
        id: &str,
        variables: &Map<String, Value>,
    ) -> Result<String, String> {
        self.on_server(id)?;
        let text = self
            .in_order(language)
            .find_map(|catalogue| catalogue.format(id, variables));
        text.unwrap_or_else(|| Err(format!("there is no message {id:?}")))
    }

    /// The catalogues in the order in which the front end must try them.
    #[cfg(feature = "inertia")]
    pub(super) fn to_json(&self, language: usize) -> Value {
        let own = &self.all[language].messages;
        let is_complete = self.all[0].messages.keys().all(|id| own.contains_key(id));
        let needed = self
            .in_order(language)
            .take(if is_complete { 1 } else { 2 });
        needed
            .map(|it| serde_json::json!({ "language": it.language, "source": it.source, "isolating": it.is_isolating }))
            .collect()
    }

    fn in_order(&self, language: usize) -> impl Iterator<Item = &Catalogue> {
        [&self.all[language], &self.all[0]].into_iter()
    }
}

/// `de` for both `de.ftl` and `de/shop.ftl`.
fn language_of(file: &Entry) -> Option<&str> {
    file.name.strip_suffix(".ftl")?.split('/').next()
}

fn missing(catalogue: &Catalogue, default: &Catalogue) -> Option<String> {
    let ids = default
        .messages
        .keys()
        .filter(|id| !catalogue.messages.contains_key(*id))
        .filter(|id| !forms::is_built_in(&catalogue.language, id));
    let listed: Vec<_> = ids
        .clone()
        .take(MAX_LISTED)
        .map(|id| format!("`{id}`"))
        .collect();
    let more = match ids.count() - listed.len() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    let (language, list) = (&catalogue.language, listed.join(", "));
    (!listed.is_empty()).then(|| format!("{language:?} has no translation of {list}{more}"))
}
