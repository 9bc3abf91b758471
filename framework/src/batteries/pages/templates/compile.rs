//! From files to a checked environment.

use std::path::Path;
use std::sync::Arc;

use minijinja::value::Kwargs;
use minijinja::{Environment, ErrorKind, State, UndefinedBehavior, Value};

use super::calls::{Call, bind};
use super::format::{self, Format};
use super::references::{Reference, references};
use super::tags::tags;
use super::{blocks, links};
use crate::Result;
use crate::batteries::folder::Folder;
use crate::batteries::pages::cache::Loaded;
use crate::batteries::pages::folder::{Entry, line_at};

pub(in crate::batteries::pages) struct Compiled {
    pub(in crate::batteries::pages) environment: Environment<'static>,
    /// The calls of `url`.
    pub(super) links: Vec<Call>,
    pub(super) flashes: Vec<Call>,
    /// The calls of `t`.
    #[cfg(feature = "fluent")]
    pub(super) messages: Vec<Call>,
}

impl Compiled {
    fn new(mut environment: Environment<'static>, folder: &Path) -> Result<Self, minijinja::Error> {
        let mut compiled = Self {
            links: bind(&mut environment, folder, "url")?,
            flashes: bind(&mut environment, folder, "flashes")?,
            #[cfg(feature = "fluent")]
            messages: super::calls::calls(&environment, folder, "t"),
            environment,
        };
        blocks::add_twins(&mut compiled.environment)?;
        Ok(compiled)
    }

    /// `name` is that of a template, or of a template and one of its blocks.
    pub(super) fn render(&self, name: &str, context: Value) -> Result<String> {
        let (file, block) = blocks::split(&self.environment, name);
        let template = self.environment.get_template(file)?;
        Format::of(file).render(|| match block {
            Some(block) => blocks::render(&self.environment, file, block, context),
            None => template.render(context),
        })
    }

    /// Says why `name` cannot be a response.
    pub(super) fn check_name(&self, name: &str, folder: &Folder) -> Result<(), String> {
        let (file, block) = blocks::split(&self.environment, name);
        let missing = |_| format!("there is no template {file:?} in {folder}");
        self.environment.get_template(file).map_err(missing)?;
        if let Some(block) = block {
            let known = blocks::names(&self.environment, file);
            if !known.iter().any(|own| own == block) {
                return Err(format!("{file:?} has no block {block:?}; it has {known:?}"));
            }
        }
        format::content_type(file).map(drop)
    }
}

pub(super) fn environment() -> Environment<'static> {
    let mut environment = Environment::new();
    environment.set_auto_escape_callback(|name| Format::of(name).auto_escape());
    environment.set_formatter(format::write_value);
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.add_function(
        "__url",
        |state: &State<'_, '_>, handler: &str, given: Kwargs| links::url(state, handler, &given),
    );
    #[cfg(feature = "sessions")]
    environment.add_function("__flashes", super::flashes::flashes);
    environment
}

pub(super) fn compile(
    mut environment: Environment<'static>,
    folder: &Folder,
    entries: &[Entry],
) -> Loaded<Compiled> {
    let mut problems = Vec::new();
    for entry @ Entry { name, path, .. } in entries {
        let added = entry.text().and_then(|source| {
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
        let source = template.source();
        for (offset, reference) in references(source, &environment) {
            if let Some(problem) = check(reference, name, &environment, entries) {
                let line = line_at(source, offset);
                problems.push(at(path, Some(line), &problem));
            }
        }
    }
    if problems.is_empty() {
        let compiled = Compiled::new(environment, folder.path());
        compiled
            .map(Arc::new)
            .map_err(|error| vec![error.to_string()])
    } else {
        Err(problems)
    }
}

fn at(path: &Path, line: Option<usize>, problem: &str) -> String {
    format!("{}:{}: {problem}", path.display(), line.unwrap_or(1))
}

/// What is wrong with a reference in the template `user`. The engine would only miss a template,
/// a filter or a test while rendering.
fn check(
    reference: Reference,
    user: &str,
    environment: &Environment<'_>,
    entries: &[Entry],
) -> Option<String> {
    let missing = |name: &str| {
        let exists = entries.iter().any(|entry| entry.name == name)
            || environment.get_template(name).is_ok();
        (!exists).then(|| format!("there is no template {name:?}"))
    };
    match reference {
        Reference::Filter(name) => {
            let error = environment.empty_state().apply_filter(&name, &[]).err()?;
            (error.kind() == ErrorKind::UnknownFilter)
                .then(|| format!("there is no filter `{name}`"))
        }
        Reference::Test(name) => {
            let error = environment.empty_state().perform_test(&name, &[]).err()?;
            (error.kind() == ErrorKind::UnknownTest).then(|| format!("there is no test `{name}`"))
        }
        Reference::Layout(name) => missing(&name),
        Reference::Include(name) => missing(&name).or_else(|| unescaped(&name, user, environment)),
        Reference::OptionalInclude(name) => unescaped(&name, user, environment),
    }
}

/// The problem with including a plain-text template in one that escapes, since the engine would not
/// escape the included values.
fn unescaped(included: &str, user: &str, environment: &Environment<'_>) -> Option<String> {
    let escapes = |name| Format::of(name) != Format::Text;
    if escapes(included) || !escapes(user) {
        return None;
    }
    let template = environment.get_template(included).ok()?;
    let is_fixed_text = tags(template.source(), environment.syntax()).is_empty();
    (!is_fixed_text).then(|| {
        format!(
            "{included:?} is plain text, so its values would not be escaped properly; give it this template's extension"
        )
    })
}
