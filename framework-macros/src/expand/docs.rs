//! What the API description needs to know of an item, as a `Docs` value.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Attribute, Expr, ExprLit, GenericArgument, Lit, PathArguments, ReturnType, Type};

use super::Runtime;
use super::call::{Call, owned_type, variable};
use crate::syntax::types;

const ENABLED: bool = cfg!(feature = "openapi");

/// What these hold never goes over the wire.
const INTERNAL: &[&str] = &["Extension", "Local", "State"];

#[derive(Clone, Copy, Default)]
pub struct Listing {
    pub hidden: bool,
    pub deprecated: bool,
}

pub fn of_function(call: &Call<'_>, listing: Listing) -> TokenStream {
    let private = call.runtime.private(Span::call_site());
    if !ENABLED {
        return quote!(#private::Docs::NONE);
    }
    let attrs = &call.function.attrs;
    let (comment, hidden, probe) = (comment(attrs), listing.hidden, probe(call));
    let deprecated =
        listing.deprecated || attrs.iter().any(|attr| attr.path().is_ident("deprecated"));
    quote!(#private::Docs { comment: #comment, hidden: #hidden, deprecated: #deprecated, probe: #probe })
}

pub fn of_group(runtime: &Runtime, attrs: &[Attribute]) -> TokenStream {
    let private = runtime.private(Span::call_site());
    if !ENABLED {
        return quote!(#private::Docs::NONE);
    }
    let comment = comment(attrs);
    quote!(#private::Docs { comment: #comment, ..#private::Docs::NONE })
}

fn comment(attrs: &[Attribute]) -> TokenStream {
    let lines = attrs
        .iter()
        .filter(|attr| attr.path().is_ident("doc"))
        .filter_map(|attr| Some(&attr.meta.require_name_value().ok()?.value))
        .filter(|value| is_text(value));
    quote!(&[#(#lines),*])
}

fn is_text(value: &Expr) -> bool {
    match value {
        Expr::Group(group) => is_text(&group.expr),
        Expr::Lit(ExprLit { lit, .. }) => matches!(lit, Lit::Str(_)),
        other => matches!(other, Expr::Macro(_)),
    }
}

/// A closure that asks each type for its schema. Method lookup falls back to a trait that finds
/// nothing, so no type has to have one.
fn probe(call: &Call<'_>) -> TokenStream {
    let (private, found) = (call.runtime.private(Span::call_site()), variable("found"));
    let mut steps = TokenStream::new();
    let mut parts = Vec::new();
    for argument in call.arguments {
        if let Some(param) = argument.param() {
            let (name, ty) = (&param.name, owned_type(param));
            if can_repeat(ty.clone()) {
                steps.extend(quote!(#found.param(#name, #private::Probe::<#ty>::NEW.own());));
            }
        } else {
            collect_parts(argument.ty, &mut parts);
        }
    }
    // `!` infers to nothing in particular, and the probes would add an error to the one it has.
    if let ReturnType::Type(_, ty) = &call.function.sig.output
        && !matches!(types::bare(ty), Type::Never(_))
    {
        collect_parts(ty, &mut parts);
        let returns = call.returns();
        steps.extend(quote! {
            let #found = #found.add(#private::Probe::returned(&#returns).carried());
            let #found = #found.add(#private::Probe::returned(&#returns).carried_by_error());
        });
    }
    quote!(|#found| {
        use #private::{NoErrorSchema as _, NoSchema as _, NothingCarried as _};
        #steps
        #(#found.add(#private::Probe::<#parts>::NEW.own()).add(#private::Probe::<#parts>::NEW.carried());)*
    })
}

/// The type and all that is written inside it, since a user's wrapper may describe any of those.
fn collect_parts<'a>(ty: &'a Type, parts: &mut Vec<&'a Type>) {
    if types::is_named(ty, INTERNAL) {
        return;
    }
    match types::bare(ty) {
        Type::Tuple(tuple) => tuple.elems.iter().for_each(|ty| collect_parts(ty, parts)),
        Type::Path(path) => {
            if can_repeat(ty.to_token_stream()) {
                parts.push(ty);
            }
            let Some(PathArguments::AngleBracketed(inside)) =
                path.path.segments.last().map(|last| &last.arguments)
            else {
                return;
            };
            for argument in &inside.args {
                match argument {
                    GenericArgument::Type(ty) if !may_be_constant(ty) => collect_parts(ty, parts),
                    _ => {}
                }
            }
        }
        _ => {}
    }
}

/// The `MAX` of `Limited<MAX>` parses as a type. Only its spelling tells that it is none.
fn may_be_constant(ty: &Type) -> bool {
    let Type::Path(path) = types::bare(ty) else {
        return false;
    };
    path.path.get_ident().is_some_and(|ident| {
        let name = ident.to_string();
        !name.starts_with(char::is_uppercase) || !name.contains(char::is_lowercase)
    })
}

/// Whether a type means the same outside its signature.
fn can_repeat(tokens: TokenStream) -> bool {
    let mut after_apostrophe = false;
    tokens.into_iter().all(|token| {
        let is_apostrophe = matches!(&token, TokenTree::Punct(mark) if mark.as_char() == '\'');
        let is_lifetime = std::mem::replace(&mut after_apostrophe, is_apostrophe);
        match token {
            TokenTree::Group(group) => can_repeat(group.stream()),
            TokenTree::Ident(word) if is_lifetime => word == "static",
            TokenTree::Ident(word) => word != "impl" && word != "_",
            TokenTree::Punct(mark) => mark.as_char() != '!',
            TokenTree::Literal(_) => true,
        }
    })
}
