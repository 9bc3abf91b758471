//! The function `url`.

use minijinja::value::Kwargs;
use minijinja::{AutoEscape, Error, ErrorKind, State, Value};

use super::calls::Call;
use crate::{Description, Links};

pub(super) fn url(state: &State<'_, '_>, handler: &str, given: &Kwargs) -> Result<Value, Error> {
    let mut arguments = Vec::new();
    for name in given.args() {
        let value: Value = given.get(name)?;
        if value.is_undefined() {
            let message = format!("`{name}` in the link to `{handler}`");
            return Err(Error::new(ErrorKind::UndefinedError, message));
        }
        arguments.push((name, value));
    }
    let url = Links::by_name(handler, &arguments)
        .map_err(|error| Error::new(ErrorKind::InvalidOperation, error.to_string()))?;
    // Of the characters in an encoded URL, only `&` needs escaping. The engine would escape `/` too.
    if matches!(state.auto_escape(), AutoEscape::Html) && !url.contains('&') {
        return Ok(Value::from_safe_string(url));
    }
    Ok(url.into())
}

/// A link whose handler is chosen at run time is checked when it is rendered.
pub(super) fn describe(call: &Call, description: &mut Description) {
    let (place, names) = (&call.place, call.names());
    if names.as_ref().is_some_and(|names| names.contains(&"")) {
        description.problem(format!(
            "{place}: `url` takes its parameters by name, as in `url(\"show\", id=7)`"
        ));
    } else if let Some(handler) = call.subject() {
        description.needs_link(place, handler, names.as_deref(), call.text_of("group"));
    }
}
