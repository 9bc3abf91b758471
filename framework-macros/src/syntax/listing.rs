//! The options that say how a route or group is listed in the API description.

use syn::{Expr, LitStr};

use super::bail;
use super::options::Options;

#[derive(Default)]
pub struct Listing {
    pub hidden: bool,
    pub deprecated: bool,
    pub tag: Option<LitStr>,
    pub operation_id: Option<LitStr>,
    pub request_example: Option<Expr>,
    pub response_example: Option<Expr>,
}

impl Listing {
    pub const ROUTE_OPTIONS: &[&str] = &[
        "hidden",
        "deprecated",
        "tag",
        "operation_id",
        "request_example",
        "response_example",
    ];
    pub const GROUP_OPTIONS: &[&str] = &["hidden", "deprecated", "tag"];

    pub fn parse(options: &Options) -> syn::Result<Self> {
        let example = |name| options.value(name, "Note { .. }", |value| Some(value.clone()));
        Ok(Self {
            hidden: options.flag("hidden")?,
            deprecated: options.flag("deprecated")?,
            tag: tag(options)?,
            operation_id: operation_id(options)?,
            request_example: example("request_example")?,
            response_example: example("response_example")?,
        })
    }
}

fn tag(options: &Options) -> syn::Result<Option<LitStr>> {
    match options.string("tag", "Notes")? {
        Some(tag) if tag.value().trim().is_empty() => {
            bail!(
                tag,
                "a tag cannot be blank; write a name, such as \"Notes\""
            )
        }
        tag => Ok(tag),
    }
}

fn operation_id(options: &Options) -> syn::Result<Option<LitStr>> {
    match options.string("operation_id", "listNotes")? {
        Some(id) if id.value().is_empty() || id.value().contains(char::is_whitespace) => bail!(
            id,
            "an operation id names a function in generated clients; write one word, such as \"listNotes\""
        ),
        id => Ok(id),
    }
}
