//! The functions `t` and `language`, and the start-up check of the messages that templates name.

use minijinja::value::Kwargs;
use minijinja::{Environment, ErrorKind};
use serde::Serialize;
use serde_json::Map;

use super::Templates;
use super::calls::Call;
use super::compile::Compiled;
use super::tags::{Token, tags};
use crate::batteries::pages::translations::Catalogues;
use crate::pages::{Locale, Translations};
use crate::{Description, Result};

impl Templates {
    /// Gives the templates two functions: `t("id", name=value)` is a message in the request's
    /// language, and `language()` is that language's tag.
    ///
    /// The app does not start if a template names a message that is missing, or leaves out one of
    /// its variables.
    ///
    /// ```
    /// use linkroute::pages::{Templates, Translations};
    ///
    /// let translations = Translations::new("locales", ["en", "de"]);
    /// let templates = Templates::new("templates").translations(&translations);
    /// let app = linkroute::App::empty().wrap(translations).wrap(templates);
    /// ```
    pub fn translations(mut self, translations: &Translations) -> Self {
        self.translations = Some(translations.clone());
        let (for_messages, for_language) = (translations.clone(), translations.clone());
        self.configure(|environment| {
            environment.add_function("t", move |id: &str, variables: Kwargs| {
                translate(&for_messages.current(), id, &variables)
            });
            environment.add_function("language", move || {
                for_language.current().language().to_owned()
            });
        })
    }

    /// As [`render`](Self::render), but in the language of `locale` instead of the request's.
    ///
    /// ```
    /// use linkroute::pages::{Templates, Translations};
    ///
    /// fn email(templates: &Templates, translations: &Translations) -> linkroute::Result<String> {
    ///     templates.render_in(&translations.locale("de"), "welcome.txt", ())
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// A 500 if the template is missing, or fails with this context.
    pub fn render_in(
        &self,
        locale: &Locale,
        name: &str,
        context: impl Serialize,
    ) -> Result<String> {
        locale.scope(|| self.render(name, context))
    }

    pub(super) fn describe_messages(&self, compiled: &Compiled, description: &mut Description) {
        let environment = &compiled.environment;
        let uses_global = |call: &Call| {
            let template = environment.get_template(&call.template);
            template.is_ok_and(|own| own.undeclared_variables(false).contains("t"))
        };
        let by_template = compiled.messages.chunk_by(|a, b| a.template == b.template);
        let calls = by_template.filter(|own| uses_global(&own[0])).flatten();
        let calls: Vec<_> = calls.filter(|call| call.subject().is_some()).collect();
        if let Some(translations) = &self.translations {
            translations.check_uses(description, |catalogues| {
                let problems = calls.iter().filter_map(|call| problem(call, catalogues));
                problems.collect()
            });
        } else if let Some(Call { place, .. }) = calls.first()
            && !has_own_t(environment)
        {
            description.problem(format!(
                "{place} calls `t`, but the templates have no `.translations(..)`"
            ));
        }
    }
}

/// Whether the app has a `t` of its own: a global, or a macro or variable in any template.
fn has_own_t(environment: &Environment<'_>) -> bool {
    let defines = |pair: &[Token<'_>]| {
        matches!(pair[0].text, "as" | "import" | "macro" | "set" | "with") && pair[1].text == "t"
    };
    environment.globals().any(|(name, _)| name == "t")
        || environment.templates().any(|(_, template)| {
            let tags = tags(template.source(), environment.syntax());
            tags.iter().any(|tag| tag.tokens.windows(2).any(defines))
        })
}

fn translate(locale: &Locale, id: &str, variables: &Kwargs) -> Result<String, minijinja::Error> {
    let failure = |cause: String| minijinja::Error::new(ErrorKind::InvalidOperation, cause);
    let mut values = Map::new();
    for name in variables.args() {
        let value = serde_json::to_value(variables.get::<minijinja::Value>(name)?);
        values.insert(
            name.to_owned(),
            value.map_err(|cause| failure(cause.to_string()))?,
        );
    }
    locale
        .message(id, values)
        .map_err(|error| failure(format!("{error:#}")))
}

fn problem(call: &Call, catalogues: &Catalogues) -> Option<String> {
    let (place, id) = (&call.place, call.subject()?);
    let needed = match catalogues.on_server(id) {
        Ok(needed) => needed,
        Err(problem) => return Some(format!("{place}: {problem}")),
    };
    let given = call.names()?;
    let name = needed.iter().find(|name| !given.contains(&name.as_str()))?;
    Some(format!("{place}: the message {id:?} needs `{name}=..`"))
}
