//! One module for each macro.
//!
//! After a mistake, each still emits the user's item and a stand-in for whatever other code refers
//! to. So one mistake is one error, and callers and editor completion keep working.

pub mod call;
pub mod catch;
pub mod conditional;
pub mod embed;
pub mod group;
pub mod http_error;
pub mod middleware;
pub mod route;
mod target;
pub mod url;

use proc_macro2::{TokenStream, TokenTree};

use crate::expand::Runtime;

/// The path to linkroute from options that may not parse as a whole.
fn runtime_despite_errors(options: &TokenStream) -> Runtime {
    let tokens: Vec<TokenTree> = options.clone().into_iter().collect();
    let mut items =
        tokens.split(|token| matches!(token, TokenTree::Punct(comma) if comma.as_char() == ','));
    let path = items.find_map(|item| match item {
        [TokenTree::Ident(name), TokenTree::Punct(_), path @ ..] if name == "crate" => {
            syn::parse2::<syn::Path>(path.iter().cloned().collect()).ok()
        }
        _ => None,
    });
    path.as_ref().map(Runtime::new).unwrap_or_default()
}
