//! The calls of a function in the templates, for start-up to check.

use std::path::Path;

use minijinja::Environment;

use super::tags::{Token, tags};
use crate::batteries::pages::folder::line_at;

pub(super) struct Call {
    /// The file and the line.
    pub(super) place: String,
    pub(super) template: String,
    /// Where the function's name is in the source.
    pub(super) offset: usize,
    arguments: Vec<Vec<String>>,
}

impl Call {
    /// The first argument, if it is a string that is written out.
    pub(super) fn subject(&self) -> Option<&str> {
        literal(self.arguments.first()?)
    }

    /// The names of the other arguments, or `None` if `*` hides some. A positional one has an empty name.
    pub(super) fn names(&self) -> Option<Vec<&str>> {
        let others = self.arguments.iter().skip(1);
        let names = others.map(|tokens| match &tokens[..] {
            [star, ..] if star == "*" => None,
            [name, equals, value, ..] if equals == "=" && value != "=" => Some(name.as_str()),
            _ => Some(""),
        });
        names.collect()
    }

    /// The argument `name`, if it is a string that is written out.
    pub(super) fn text_of(&self, name: &str) -> Option<&str> {
        let own = self.arguments.iter().find(|tokens| tokens[0] == name)?;
        literal(own.get(2..)?)
    }
}

fn literal(tokens: &[String]) -> Option<&str> {
    let [only] = tokens else { return None };
    only.strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])
}

/// The calls of `function`, except in templates that have something of their own by that name.
pub(super) fn calls(environment: &Environment<'_>, folder: &Path, function: &str) -> Vec<Call> {
    let mut templates: Vec<_> = environment.templates().collect();
    templates.sort_by_key(|(name, _)| *name);
    let mut calls = Vec::new();
    for (name, template) in templates {
        let (source, path) = (template.source(), folder.join(name));
        let tags = tags(source, environment.syntax());
        let defines = |tokens: &[Token<'_>]| match tokens.first().map(|first| first.text) {
            Some("macro") => tokens[1].text == function,
            Some("from") => tokens.iter().skip(2).any(|token| token.text == function),
            _ => false,
        };
        if tags
            .iter()
            .any(|tag| tag.is_statement && defines(&tag.tokens))
        {
            continue;
        }
        for tokens in tags.iter().map(|tag| &tag.tokens) {
            for (index, [token, open]) in tokens.array_windows().enumerate() {
                let is_member =
                    index > 0 && matches!(tokens[index - 1].text, "." | "|" | "is" | "filter");
                if token.text == function && open.text == "(" && !is_member {
                    calls.push(Call {
                        place: format!("{}:{}", path.display(), line_at(source, token.offset)),
                        template: name.to_owned(),
                        offset: token.offset,
                        arguments: arguments(open, &tokens[index + 2..]),
                    });
                }
            }
        }
    }
    calls
}

fn arguments(open: &Token<'_>, rest: &[Token<'_>]) -> Vec<Vec<String>> {
    let inside = rest.iter().take_while(|token| token.depth > open.depth);
    let own: Vec<_> = inside
        .filter(|token| token.depth == open.depth + 1)
        .collect();
    let arguments = own.split(|token| token.text == ",");
    arguments
        .filter(|tokens| !tokens.is_empty())
        .map(|tokens| tokens.iter().map(|token| token.text.to_owned()).collect())
        .collect()
}

/// Finds the calls of a built-in `function`, and makes them call `__function` instead.
///
/// A global would be hidden by any variable of its name, such as the `url` of a Markdown page, and
/// would make `{% if url %}` true where there is no such variable.
pub(super) fn bind(
    environment: &mut Environment<'static>,
    folder: &Path,
    function: &str,
) -> Result<Vec<Call>, minijinja::Error> {
    if environment.globals().any(|(name, _)| name == function) {
        return Ok(Vec::new());
    }
    let calls = calls(environment, folder, function);
    for own in calls.chunk_by(|a, b| a.template == b.template) {
        let name = &own[0].template;
        let mut source = environment.get_template(name)?.source().to_owned();
        for call in own.iter().rev() {
            source.insert_str(call.offset, "__");
        }
        environment.add_template_owned(name.clone(), source)?;
    }
    Ok(calls)
}
