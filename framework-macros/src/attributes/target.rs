//! The hidden type beside each handler, which tells `url!` and `call!` what the handler takes.
//!
//! That type cannot have the handler's own name, which would clash with a module or crate of that
//! name. So `use` does not bring it along, and both macros need the path to the handler's own module.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Ident, ReturnType};

use crate::expand::call::owned_type;
use crate::expand::{Runtime, lints_off};
use crate::syntax::arguments::{Argument, Source};
use crate::syntax::function::Function;
use crate::syntax::types;

/// When the type is not found, the compiler's error quotes this name, so it says what to do.
pub fn target_name(handler: &Ident) -> Ident {
    format_ident!(
        "_{}__must_be_a_route_named_by_the_path_of_its_own_module",
        handler.unraw(),
        span = handler.span()
    )
}

pub fn slot_name(name: &str) -> Ident {
    format_ident!("slot_{name}")
}

pub fn handler_id(function: &Function) -> TokenStream {
    let name = target_name(&function.sig.ident);
    quote!(::core::any::TypeId::of::<#name>())
}

/// The hidden type, and `items` out of the user's namespace.
///
/// A macro cannot tell that its function is in an `impl`, where none of this may stand. As two enums
/// it is one error there, since the compiler drops them unread and merges the two equal complaints.
pub fn target_type(function: &Function, items: &TokenStream) -> TokenStream {
    let (vis, name, lints_off) = (&function.vis, target_name(&function.sig.ident), lints_off());
    let holder = format_ident!("__route_{}", function.name(), span = name.span());
    quote! {
        #[doc(hidden)] #lints_off #vis enum #name {}
        #[doc(hidden)]
        #[allow(dead_code, non_local_definitions, missing_copy_implementations)]
        #lints_off
        #vis enum #holder { __ = { #items 0 } }
    }
}

/// `routes` are the method and scope of each route attribute. A handler with an error of its own has none.
pub fn target_items(
    runtime: &Runtime,
    function: &Function,
    routes: &[TokenStream],
    arguments: &[Argument<'_>],
) -> TokenStream {
    let private = runtime.private(Span::call_site());
    let mut slots = std::collections::BTreeMap::new();
    let query = arguments
        .iter()
        .find_map(|argument| types::nested_inside(argument.ty, "Query"));
    slots.extend(query.map(|query| ("query", (quote!(QuerySlot), quote!(#query)))));
    for param in arguments.iter().filter_map(Argument::param) {
        let kind = if param.is_optional() {
            quote!(OptionalSlot)
        } else {
            quote!(ParamSlot)
        };
        slots.insert(&*param.name, (kind, owned_type(param)));
    }
    let slots = slots.into_iter().map(|(name, (kind, ty))| {
        let name = slot_name(name);
        quote!(pub const #name: #private::#kind<#ty> = #private::#kind(::core::marker::PhantomData);)
    });
    let (target, name, takes_query) = (
        target_name(&function.sig.ident),
        function.name(),
        query.is_some(),
    );
    let (handler, signature) = (
        handler_id(function),
        signature(runtime, function, arguments),
    );
    quote! {
        #[doc(hidden)]
        impl #target {
            pub const TARGET: #private::UrlTarget = #private::UrlTarget {
                name: #name,
                handler: #handler,
                routes: &[#(#routes),*],
                takes_query: #takes_query,
            };
            #(#slots)*
        }
        #signature
    }
}

/// Lets `call!` ask about the return type and the extractors. They stand only in a bound, so they may
/// be private, and nothing is worked out for a handler that nobody calls.
fn signature(runtime: &Runtime, function: &Function, arguments: &[Argument<'_>]) -> TokenStream {
    // A generic handler has an error of its own, and its parameters mean nothing here.
    let generics = &function.sig.generics;
    let is_generic = generics.params.len() > generics.lifetimes().count();
    let returned = match &function.sig.output {
        ReturnType::Default => quote!(()),
        ReturnType::Type(_, ty) if types::is_nameable(ty) && !is_generic => quote!(#ty),
        ReturnType::Type(..) => {
            let public = runtime.public(Span::call_site());
            quote!(#public::Response)
        }
    };
    let extractors = arguments
        .iter()
        .filter(|argument| matches!(argument.source, Source::Extractor))
        .map(|argument| argument.ty);
    let list = extractors.rfold(quote!(()), |rest, ty| quote!((#ty, #rest)));
    let (private, target) = (
        runtime.private(Span::call_site()),
        target_name(&function.sig.ident),
    );
    // The reference gives any elided lifetime in the return type a meaning.
    quote! {
        impl<__Q> #private::Signature<__Q> for #target
        where
            (fn(&'static ()) -> #returned, #list): #private::Signature<__Q>,
        {}
    }
}
