//! Several route attributes on one function. The first sees the others, and tells them what they need.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Ident, LitStr, Meta, MetaList, Path};

use super::{OPTIONS, method};
use crate::expand::scope::Scope;
use crate::expand::{Runtime, option};
use crate::syntax::function::Function;
use crate::syntax::listing::Listing;
use crate::syntax::options::Options;
use crate::syntax::pattern::{self, Segment};

const ATTRIBUTES: [&str; 9] = [
    "get", "post", "put", "patch", "delete", "head", "options", "any", "route",
];

/// The first attribute on a function adds this to the others, with the patterns of them all.
pub(super) const NOT_FIRST: &str = "__not_first";

/// Returns the patterns of all the function's route attributes, given the options of the first.
pub(super) fn mark_later_attributes(function: &mut Function, options: &TokenStream) -> Vec<LitStr> {
    let later: Vec<_> = later_attributes(function).collect();
    let all = std::iter::once(options).chain(later.iter().map(|list| &list.tokens));
    let patterns: Vec<_> = all.filter_map(leading_string).collect();
    let marker = Ident::new(NOT_FIRST, Span::call_site());
    for list in later {
        list.tokens.extend(quote!(, #marker(#(#patterns),*)));
    }
    patterns
}

pub(super) fn later_attributes(function: &mut Function) -> impl Iterator<Item = &mut MetaList> {
    let lists = function
        .attrs
        .iter_mut()
        .filter_map(|attr| match &mut attr.meta {
            Meta::List(list)
                if ATTRIBUTES.iter().any(|name| {
                    list.path
                        .segments
                        .last()
                        .is_some_and(|last| last.ident == name)
                }) =>
            {
                Some(list)
            }
            _ => None,
        });
    lists.filter(|list| !list.tokens.is_empty())
}

/// Where another route attribute of the function serves it, for `url!` and `call!` to choose from.
pub(super) struct Place {
    method: Option<String>,
    pattern: Vec<Segment>,
    group: Option<Path>,
}

impl Place {
    /// That attribute reports its own mistakes.
    pub(super) fn parse(attribute: &MetaList) -> Option<Self> {
        let name = attribute.path.segments.last()?.ident.to_string();
        let literal = leading_string(&attribute.tokens)?;
        let pattern = pattern::parse(&literal.value()).ok()?;
        let options = Options::parse(
            attribute.tokens.clone(),
            "route",
            &[&OPTIONS, Listing::ROUTE_OPTIONS].concat(),
        )
        .ok()?;
        Some(Self {
            method: method(&name, &options, &literal).ok()?,
            pattern,
            group: options.path("group", "").ok()?,
        })
    }

    /// Its method and its scope.
    pub(super) fn route(&self, runtime: &Runtime) -> TokenStream {
        let scope = Scope {
            runtime,
            pattern: &self.pattern,
            pattern_span: Span::call_site(),
            group: self.group.as_ref(),
            middleware: &[],
        };
        let (method, value) = (option(self.method.as_ref()), scope.value());
        quote!((#method, &#value))
    }
}

pub(super) fn leading_string(tokens: &TokenStream) -> Option<LitStr> {
    syn::parse2(tokens.clone().into_iter().take(1).collect()).ok()
}
