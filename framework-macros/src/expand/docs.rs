//! What the API description needs to know of an item, as a `describe` function that attaches a
//! `Docs` value. Without the feature `openapi`, that is nothing.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Attribute, Expr, ExprLit, GenericArgument, Ident, Lit, PathArguments, ReturnType, Type};

use super::Runtime;
use super::call::{Call, owned_type, variable};
use crate::syntax::listing::Listing;
use crate::syntax::types;

const ENABLED: bool = cfg!(feature = "openapi");

/// What these hold never goes over the wire.
const INTERNAL: &[&str] = &["Extension", "Local", "State"];

/// The types that need no import. Importing one may clash with a glob, or find the module `std::str`.
const BUILT_IN: &str = "AsMut AsRef AsyncFn AsyncFnMut AsyncFnOnce Box Clone Copy Default \
    DoubleEndedIterator Drop Eq Err ExactSizeIterator Extend Fn FnMut FnOnce From FromIterator \
    Future Into IntoFuture IntoIterator Iterator None Ok Option Ord PartialEq PartialOrd Result Send \
    Sized Some String Sync ToOwned ToString TryFrom TryInto Unpin Vec \
    bool char f32 f64 i8 i16 i32 i64 i128 isize str u8 u16 u32 u64 u128 usize";

/// What these are given is a type, unless they are the user's own and it is spelt as a constant.
const WRAPPERS: &[&str] = &[
    "Form", "Json", "Option", "Payload", "Query", "Result", "Vec",
];

pub fn of_function(call: &Call<'_>, listing: &Listing) -> TokenStream {
    let private = call.runtime.private(Span::call_site());
    if !ENABLED {
        return TokenStream::new();
    }
    let attrs = &call.function.attrs;
    let (comment, hidden, probe) = (comment(attrs), listing.hidden, probe(call));
    let deprecated =
        listing.deprecated || attrs.iter().any(|attr| attr.path().is_ident("deprecated"));
    attach(
        &quote!(#private::Docs { comment: #comment, hidden: #hidden, deprecated: #deprecated, probe: #probe }),
    )
}

pub fn of_group(runtime: &Runtime, attrs: &[Attribute], listing: &Listing) -> TokenStream {
    let private = runtime.private(Span::call_site());
    if !ENABLED {
        return TokenStream::new();
    }
    let (comment, hidden) = (comment(attrs), listing.hidden);
    attach(&quote!(#private::Docs { comment: #comment, hidden: #hidden, ..#private::Docs::NONE }))
}

/// An item of a list, with its comma.
fn attach(docs: &TokenStream) -> TokenStream {
    let description = variable("description");
    quote!(|#description| #description.attach(#docs),)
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
            steps.extend(quote!(#found.param(#name, #private::Probe::<#ty>::NEW.own_shape());));
        } else {
            // The glue repeats it too, so a macro in it hides no `impl Trait`.
            if !types::is_nameable(argument.ty) {
                parts.push(Part::Type(argument.ty));
            }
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
            let #found = #found.add(#private::Probe::returned(&#returns).carried_shape());
            let #found = #found.add(#private::Probe::returned(&#returns).error_shape());
        });
    }
    for part in parts {
        let ask = |ty: TokenStream| {
            let probe = quote!(#private::Probe::<#ty>::NEW);
            quote!(#found.add(#probe.own_shape()).add(#probe.carried_shape());)
        };
        steps.extend(match part {
            Part::Type(ty) => ask(quote!(#ty)),
            // The import hides the alias only if it names a type.
            Part::TypeOrConstant(name) => {
                let ask = ask(quote!(__LinkroutePart));
                quote!({ type __LinkroutePart = (); { use #name as __LinkroutePart; #ask } })
            }
        });
    }
    quote!(|#found| {
        use #private::{NoErrorSchema as _, NoSchema as _, NothingCarried as _};
        #steps
    })
}

enum Part<'a> {
    Type(&'a Type),
    /// The `Max` of `Limited<Max>`, which parses as a type whatever it is.
    TypeOrConstant(Ident),
}

/// The type and all that is written inside it, since a user's wrapper may describe any of those.
fn collect_parts<'a>(ty: &'a Type, parts: &mut Vec<Part<'a>>) {
    if types::is_named(ty, INTERNAL) {
        return;
    }
    match types::bare(ty) {
        Type::Tuple(tuple) => tuple.elems.iter().for_each(|ty| collect_parts(ty, parts)),
        Type::Path(path) => {
            if types::is_nameable(ty) {
                parts.push(Part::Type(ty));
            }
            let Some(PathArguments::AngleBracketed(inside)) =
                path.path.segments.last().map(|last| &last.arguments)
            else {
                return;
            };
            for argument in &inside.args {
                let GenericArgument::Type(argument) = argument else {
                    continue;
                };
                match possible_constant(argument, ty) {
                    Some(name) => parts.push(Part::TypeOrConstant(name)),
                    None => collect_parts(argument, parts),
                }
            }
        }
        _ => {}
    }
}

fn possible_constant(argument: &Type, of: &Type) -> Option<Ident> {
    let Type::Path(path) = types::bare(argument) else {
        return None;
    };
    let mut ident = path.path.get_ident()?.clone();
    let name = ident.to_string();
    let is_type = BUILT_IN.split(' ').any(|known| known == name)
        || types::is_named(of, WRAPPERS) && name.contains(char::is_lowercase);
    // As the macro's own token, it draws no warning about an unused import.
    ident.set_span(Span::call_site());
    (!is_type).then_some(ident)
}
