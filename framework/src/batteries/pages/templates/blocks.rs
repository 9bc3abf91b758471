//! Rendering one block of a template.
//!
//! The engine can render a block only after it has run the whole page, which would need all of that
//! page's variables and take its flashes. So a template with blocks gets a twin, named `#` and its
//! name, that runs only its `extends`, imports, macros and `set`s. No file can have such a name.

use minijinja::{Environment, Error, Value};

use super::references::{Reference, references};
use super::tags::{Tag, tags};

/// The template and the block that `list.html#rows` names. A file may have a `#` in its own name.
pub(super) fn split<'a>(
    environment: &Environment<'_>,
    name: &'a str,
) -> (&'a str, Option<&'a str>) {
    match name.rsplit_once('#') {
        Some((file, block)) if environment.get_template(name).is_err() => (file, Some(block)),
        _ => (name, None),
    }
}

pub(super) fn render(
    environment: &Environment<'_>,
    file: &str,
    block: &str,
    context: Value,
) -> Result<String, Error> {
    let twin = environment.get_template(&format!("#{file}"))?;
    let mut definitions = twin.render_captured(context)?;
    definitions.with_state_mut(|state| state.render_block(block))
}

/// The blocks of a template and of the layouts around it.
pub(super) fn names(environment: &Environment<'_>, file: &str) -> Vec<String> {
    let (mut files, mut names, mut next) = (vec![file.to_owned()], Vec::new(), 0);
    while let Some(Ok(template)) = files.get(next).map(|file| environment.get_template(file)) {
        let tags = tags(template.source(), environment.syntax());
        let blocks = tags.iter().filter(|tag| tag.keyword() == "block");
        names.extend(blocks.map(|tag| tag.tokens[1].text.to_owned()));
        for (_, reference) in references(template.source(), environment) {
            match reference {
                Reference::Layout(layout) if !files.contains(&layout) => files.push(layout),
                _ => {}
            }
        }
        next += 1;
    }
    names.sort();
    names.dedup();
    names
}

pub(super) fn add_twins(environment: &mut Environment<'static>) -> Result<(), Error> {
    let twins: Vec<_> = environment
        .templates()
        .filter_map(|(name, own)| Some((format!("#{name}"), twin(own.source(), environment)?)))
        .collect();
    twins
        .into_iter()
        .try_for_each(|(name, source)| environment.add_template_owned(name, source))
}

/// Puts all but the definitions into `{% if false %}`, where the engine still finds the blocks.
fn twin(source: &str, environment: &Environment<'_>) -> Option<String> {
    let tags = tags(source, environment.syntax());
    tags.iter()
        .find(|tag| matches!(tag.keyword(), "block" | "extends"))?;
    let syntax = environment.syntax();
    let (open, close) = syntax.block_delimiters();
    // Errors keep their line numbers, unless line statements or comments need lines of their own.
    let prefix = syntax
        .line_statement_prefix()
        .or(syntax.line_comment_prefix());
    let gap = if prefix.is_some() { '\n' } else { ' ' };
    let [skip, resume] = ["if false", "endif"].map(|tag| format!("{gap}{open} {tag} {close}{gap}"));
    let (mut twin, mut copied, mut depth, mut is_kept) = (skip.clone(), 0, 0_usize, false);
    for tag in tags.iter().filter(|tag| tag.is_statement) {
        let keyword = tag.keyword();
        if depth == 0 && matches!(keyword, "extends" | "from" | "import" | "macro" | "set") {
            twin.extend([&source[copied..tag.span.start], &resume]);
            (copied, is_kept) = (tag.span.start, true);
            if let ("extends", [_, first, ..], Some(last)) =
                (keyword, &tag.tokens[..], tag.tokens.last())
            {
                let layout = first.offset..last.offset + last.text.len();
                twin.extend([
                    &source[copied..layout.start],
                    "'#' ~ (",
                    &source[layout.clone()],
                    ")",
                ]);
                copied = layout.end;
            }
        }
        depth += usize::from(has_body(tag));
        depth = depth.saturating_sub(keyword.starts_with("end").into());
        if depth == 0 && std::mem::take(&mut is_kept) {
            twin.extend([&source[copied..tag.span.end], &skip]);
            copied = tag.span.end;
        }
    }
    twin.extend([&source[copied..], &resume]);
    Some(twin)
}

fn has_body(tag: &Tag<'_>) -> bool {
    match tag.keyword() {
        "autoescape" | "block" | "call" | "filter" | "for" | "if" | "macro" | "with" => true,
        "set" => !tag
            .tokens
            .iter()
            .any(|token| token.text == "=" && token.depth == 0),
        _ => false,
    }
}
