//! From files to a checked environment.

use std::path::Path;
use std::sync::Arc;

use minijinja::machinery::{Instruction, Instructions, get_compiled_template};
use minijinja::{AutoEscape, Environment, ErrorKind, UndefinedBehavior};

use super::cache::Loaded;
use crate::batteries::pages::folder::{self, Entry};

const HTML: &str = "text/html; charset=utf-8";

/// The content type and the escaping of a template. What is not known to be otherwise is HTML, so
/// that an unusual file name cannot turn escaping off.
pub(super) fn kind(name: &str) -> (&'static str, AutoEscape) {
    let name = [".jinja", ".jinja2", ".j2"]
        .iter()
        .find_map(|suffix| name.strip_suffix(suffix))
        .unwrap_or(name);
    match name.rsplit_once('.').map(|(_, extension)| extension) {
        Some("txt") => ("text/plain; charset=utf-8", AutoEscape::None),
        Some("xml") => ("application/xml; charset=utf-8", AutoEscape::Html),
        Some("svg") => ("image/svg+xml", AutoEscape::Html),
        _ => (HTML, AutoEscape::Html),
    }
}

pub(super) fn environment() -> Environment<'static> {
    let mut environment = Environment::new();
    environment.set_auto_escape_callback(|name| kind(name).1);
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment
}

pub(super) fn compile(
    mut environment: Environment<'static>,
    entries: &[Entry],
) -> Loaded<Environment<'static>> {
    let mut problems = Vec::new();
    for Entry { name, path, .. } in entries {
        let added = folder::read_text(path).and_then(|source| {
            environment
                .add_template_owned(name.clone(), source)
                .map_err(|error| {
                    let detail = error.detail().unwrap_or("it does not compile");
                    at(path, error.line(), &format!("{}: {detail}", error.kind()))
                })
        });
        problems.extend(added.err());
    }
    for Entry { name, path, .. } in entries {
        let Ok(template) = environment.get_template(name) else {
            continue;
        };
        let compiled = get_compiled_template(&template);
        for code in compiled.blocks.values().chain([&compiled.instructions]) {
            let mistakes = unknown_names(code, &environment, entries)
                .chain(unescaped_includes(code, &environment));
            problems.extend(mistakes.map(|(line, what)| at(path, line, &what)));
        }
    }
    if problems.is_empty() {
        Ok(Arc::new(environment))
    } else {
        Err(problems)
    }
}

fn at(path: &Path, line: Option<usize>, problem: &str) -> String {
    format!("{}:{}: {problem}", path.display(), line.unwrap_or(1))
}

/// The templates, filters and tests that `code` names and that do not exist. The engine would
/// only miss them while rendering.
fn unknown_names(
    code: &Instructions<'_>,
    environment: &Environment<'_>,
    entries: &[Entry],
) -> impl Iterator<Item = (Option<usize>, String)> {
    numbered(code).filter_map(move |(index, instruction)| {
        let problem = match (instruction, code.get(index + 1)) {
            (
                Instruction::LoadConst(name),
                Some(Instruction::LoadBlocks | Instruction::Include(false)),
            ) => {
                let name = name.as_str()?;
                let exists = entries.iter().any(|entry| entry.name == name)
                    || environment.get_template(name).is_ok();
                (!exists).then(|| format!("there is no template {name:?}"))
            }
            (Instruction::ApplyFilter(name, ..), _) => {
                let error = environment.empty_state().apply_filter(name, &[]).err()?;
                (error.kind() == ErrorKind::UnknownFilter)
                    .then(|| format!("there is no filter `{name}`"))
            }
            (Instruction::PerformTest(name, ..), _) => {
                let error = environment.empty_state().perform_test(name, &[]).err()?;
                (error.kind() == ErrorKind::UnknownTest)
                    .then(|| format!("there is no test `{name}`"))
            }
            _ => None,
        };
        Some((code.get_line(index), problem?))
    })
}

/// An included template escapes as its own name says, so plain text would put raw values in a page.
fn unescaped_includes(
    code: &Instructions<'_>,
    environment: &Environment<'_>,
) -> impl Iterator<Item = (Option<usize>, String)> {
    let escapes = |name| kind(name).1 != AutoEscape::None;
    numbered(code).filter_map(move |(index, instruction)| {
        let (Instruction::LoadConst(name), Instruction::Include(_)) =
            (instruction, code.get(index + 1)?)
        else {
            return None;
        };
        let name = name
            .as_str()
            .filter(|&name| escapes(code.name()) && !escapes(name))?;
        let template = environment.get_template(name).ok()?;
        let is_fixed_text = numbered(&get_compiled_template(&template).instructions)
            .all(|(_, instruction)| matches!(instruction, Instruction::EmitRaw(_)));
        let problem = format!(
            "{name:?} is plain text, so its values would not be escaped; rename it to `.html`"
        );
        (!is_fixed_text).then(|| (code.get_line(index), problem))
    })
}

fn numbered<'a, 'source>(
    code: &'a Instructions<'source>,
) -> impl Iterator<Item = (u32, &'a Instruction<'source>)> {
    (0..).map_while(|index| Some((index, code.get(index)?)))
}
