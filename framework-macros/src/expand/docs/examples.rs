//! `request_example` and `response_example`.
//!
//! They are type-checked without the feature `openapi` too, so turning it on never breaks a build.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, ReturnType, Type};

use super::{ENABLED, extractors};
use crate::expand::call::{Call, variable};
use crate::expand::span_of;
use crate::syntax::types;

/// The wrappers whose parameter is the body.
const BODIES: &[&str] = &["Form", "Json", "MultipartForm", "Payload"];

/// The wrappers that leave the body to their first parameter.
const TRANSPARENT: &[&str] = &["Accepted", "Created", "Option", "Result", "Valid"];

/// A `describe` function, with its comma.
pub fn of_request(call: &Call<'_>, example: &Expr) -> TokenStream {
    let span = span_of(example);
    let (public, private) = (call.runtime.public(span), call.runtime.private(span));
    let value = if is_json_macro(example) {
        quote!(#private::Example::untyped(#example))
    } else {
        typed(call, example, extractors(call).find_map(body_type))
    };
    let readers = extractors(call);
    let message = "this handler reads no body, so it cannot have a `request_example`; take an argument such as `Json<T>`, or remove the option";
    let check = quote_spanned! {span=>
        const _: () = if !(false #(|| <#readers as #public::FromRequest>::READS_BODY)*) {
            ::core::panic!("{}", #message)
        };
    };
    describe(
        call,
        &quote!(add_request_example),
        &quote!({ #check #value }),
    )
}

/// A `describe` function, with its comma.
pub fn of_response(call: &Call<'_>, example: &Expr) -> TokenStream {
    let body = match &call.function.sig.output {
        ReturnType::Type(_, ty) => body_type(ty),
        ReturnType::Default => None,
    };
    let value = typed(call, example, body);
    describe(call, &quote!(add_response_example), &value)
}

fn describe(call: &Call<'_>, add: &TokenStream, value: &TokenStream) -> TokenStream {
    if !ENABLED {
        return quote!(|_| { let _ = || #value; },);
    }
    let private = call.runtime.private(Span::call_site());
    let description = variable("description");
    quote!(|#description| #private::#add(#description, #value),)
}

/// Where the signature does not spell out the body's type, start-up compares the two.
fn typed(call: &Call<'_>, example: &Expr, body: Option<&Type>) -> TokenStream {
    let span = span_of(example);
    let private = call.runtime.private(span);
    let annotation = body.map(|ty| quote!(: #ty));
    quote_spanned!(span=> {
        let __example #annotation = #example;
        #private::Example::typed(__example)
    })
}

/// The `T` of a type such as `Result<Created<Json<T>>>`.
fn body_type(ty: &Type) -> Option<&Type> {
    if let Type::Tuple(tuple) = types::bare(ty) {
        return body_type(tuple.elems.last()?);
    }
    let inside = types::first_parameter(ty)?;
    if types::is_named(ty, TRANSPARENT) {
        return body_type(inside);
    }
    (types::is_named(ty, BODIES) && types::is_nameable(inside)).then_some(inside)
}

fn is_json_macro(example: &Expr) -> bool {
    let Expr::Macro(call) = example else {
        return false;
    };
    let name = call.mac.path.segments.last();
    name.is_some_and(|name| name.ident == "json")
}
