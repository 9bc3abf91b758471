//! The errors of forms, from the attributes of the message `form-errors`.

use serde_json::{Map, Value};

use super::Catalogues;
use super::catalogue::Message;
use super::locale::CURRENT;
use crate::extend::{FormMessage, log_error};

pub(super) const PREFIX: &str = "form-errors.";

/// Whether linkroute has this message in this language itself.
pub(super) fn is_built_in(language: &str, id: &str) -> bool {
    id.starts_with(PREFIX) && language.split('-').next() == Some("en")
}

/// A custom message is translated if it is the id of a message.
pub(super) fn translate(message: &FormMessage) -> Option<String> {
    let locale = CURRENT.try_with(Clone::clone).ok()?;
    let id = message
        .id()
        .map_or_else(|| message.to_string(), |id| format!("{PREFIX}{id}"));
    let variables = message.variables().filter_map(|(name, value)| {
        // Only a number can choose a plural form.
        let number = value?.parse().ok().filter(|_| name == "limit");
        Some((name.to_owned(), number.map_or(value?.into(), Value::Number)))
    });
    let (catalogues, variables) = (locale.catalogues().ok()?, variables.collect::<Map<_, _>>());
    let text = catalogues.form_error(locale.index(), &id, &variables)?;
    text.inspect_err(|error| log_error(format_args!("{error}")))
        .ok()
}

/// The attributes that no form would use, or could not format.
pub(super) fn problems(catalogues: &Catalogues) -> impl Iterator<Item = String> {
    catalogues
        .messages()
        .filter_map(|(id, Message { place, usage })| {
            let name = id.strip_prefix(PREFIX)?;
            let Some(known) = FormMessage::ALL.iter().find(|it| it.id() == Some(name)) else {
                let all: Vec<_> = FormMessage::ALL
                    .iter()
                    .filter_map(FormMessage::id)
                    .collect();
                return Some(format!(
                    "{place}: forms have no error `{name}`; they have {}",
                    all.join(", ")
                ));
            };
            if let Some(feature) = &usage.browser_only {
                return Some(format!(
                    "{place}: `{id}` uses {feature}, which only React can format"
                ));
            }
            let is_given = |name: &&String| known.variables().any(|it| it.0 == *name);
            let unknown = usage.variables.iter().find(|name| !is_given(name))?;
            Some(format!(
                "{place}: `{id}` uses `${unknown}`, which forms do not give it"
            ))
        })
}
