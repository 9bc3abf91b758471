//! The hidden type beside a middleware function, through which `middleware(..)` finds it.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::Type;

use super::provided_type;
use crate::expand::{Runtime, anonymous, lints_off};
use crate::syntax::function::Function;

/// A type with the function's name, so that a `use` of the function brings it along.
pub(super) fn companion(function: &Function) -> (TokenStream, Option<TokenStream>) {
    let (vis, name, lints_off) = (&function.vis, &function.sig.ident, lints_off());
    (
        quote!(#[doc(hidden)] #lints_off #vis enum #name {}),
        Some(quote!(#name)),
    )
}

/// A global middleware needs the type only for the error when it is named on a route, and must not
/// get in anything's way. A glob import yields to a module of the same name. It would still hide a
/// crate, so there is none if the function uses a path such as `log::info!` with its own name.
pub(super) fn global_companion(function: &Function) -> (TokenStream, Option<TokenStream>) {
    let (vis, name, lints_off) = (&function.vis, &function.sig.ident, lints_off());
    if starts_a_path(function.to_token_stream(), name) {
        return (TokenStream::new(), None);
    }
    let module = format_ident!("__linkroute_{}", function.name());
    let declaration = quote! {
        #lints_off mod #module { #[doc(hidden)] pub enum #name {} }
        #[doc(hidden)] #lints_off #vis use #module::*;
    };
    (declaration, Some(quote!(#module::#name)))
}

fn starts_a_path(tokens: TokenStream, name: &syn::Ident) -> bool {
    let mut after_name = false;
    tokens.into_iter().any(|token| {
        let follows_name = std::mem::replace(
            &mut after_name,
            matches!(&token, TokenTree::Ident(word) if word == name),
        );
        match token {
            TokenTree::Group(group) => starts_a_path(group.stream(), name),
            TokenTree::Punct(colon) => follows_name && colon.as_char() == ':',
            _ => false,
        }
    })
}

pub(super) fn companion_impls(
    runtime: &Runtime,
    name: &TokenStream,
    definition: &TokenStream,
    provides: Option<&Type>,
    takes: &TokenStream,
) -> TokenStream {
    let private = runtime.private(Span::call_site());
    let provides = provides.map_or_else(|| quote!(()), Type::to_token_stream);
    quote! {
        impl #private::NamedMiddleware for #name {
            const DEF: &'static #private::MiddlewareDef = #definition;
        }
        impl #private::Provides<#provides> for #name {}
        impl #private::Requires<#takes> for #name {}
    }
}

pub(super) fn stand_in(runtime: &Runtime, function: &Function) -> TokenStream {
    let (declaration, Some(name)) = global_companion(function) else {
        return TokenStream::new();
    };
    let private = runtime.private(Span::call_site());
    let inputs = function.inputs("middleware").unwrap_or_default();
    let provides = inputs.iter().find_map(|input| provided_type(&input.ty));
    let impls = anonymous(&companion_impls(
        runtime,
        &name,
        &quote!(#private::BROKEN_MIDDLEWARE),
        provides,
        &quote!(()),
    ));
    quote!(#declaration #impls)
}
