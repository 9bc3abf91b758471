//! `#[derive(HttpError)]`.

use std::collections::BTreeSet;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Attribute, Data, DeriveInput};

use crate::expand::{Runtime, anonymous};
use crate::syntax::options::{Options, error_status};
use crate::syntax::{Errors, bail};

pub fn expand(item: TokenStream) -> syn::Result<TokenStream> {
    let input: DeriveInput = syn::parse2(item)?;
    if !input.generics.params.is_empty() {
        bail!(
            &input.generics,
            "`?` cannot recognise a generic error type; derive `HttpError` on a concrete one"
        );
    }
    let mut errors = Errors::default();
    let runtime = errors.keep(runtime(&input.attrs));
    let default = errors.keep(status(&input.attrs)).unwrap_or(500);
    let cases: Vec<(TokenStream, u16)> = match &input.data {
        Data::Enum(data) => {
            let variants = data
                .variants
                .iter()
                .map(|syn::Variant { ident, attrs, .. }| {
                    (
                        quote!(Self::#ident { .. }),
                        errors.keep(status(attrs)).unwrap_or(default),
                    )
                });
            variants.collect()
        }
        _ => vec![(quote!(_), default)],
    };
    let mut output = generate(&runtime, &input.ident, &cases);
    output.extend(errors.finish().err().map(syn::Error::into_compile_error));
    Ok(output)
}

fn runtime(attrs: &[Attribute]) -> syn::Result<Runtime> {
    let Some(attr) = attrs.iter().find(|attr| attr.path().is_ident("http_error")) else {
        return Ok(Runtime::default());
    };
    Runtime::from_options(&Options::parse(
        attr.meta.require_list()?.tokens.clone(),
        "http_error",
        &[],
    )?)
}

fn status(attrs: &[Attribute]) -> syn::Result<Option<u16>> {
    let mut found = attrs.iter().filter(|attr| attr.path().is_ident("status"));
    let Some(attr) = found.next() else {
        return Ok(None);
    };
    if let Some(second) = found.next() {
        bail!(second, "an error has one status; keep one");
    }
    match attr.parse_args() {
        Ok(literal) => error_status(&literal).map(Some),
        Err(_) => bail!(attr, "write the status as a number, as in `#[status(404)]`"),
    }
}

fn generate(runtime: &Runtime, name: &syn::Ident, cases: &[(TokenStream, u16)]) -> TokenStream {
    let (public, private) = (
        runtime.public(Span::call_site()),
        runtime.private(Span::call_site()),
    );
    let arms = cases
        .iter()
        .map(|(pattern, code)| quote!(#pattern => #private::status(#code)));
    let codes = cases
        .iter()
        .map(|(_, code)| code)
        .collect::<BTreeSet<_>>()
        .into_iter();
    anonymous(&quote! {
        impl #private::HttpError for #name {
            fn status(&self) -> #public::StatusCode {
                match *self { #(#arms,)* }
            }
        }
        impl #public::IntoResponse for #name {
            fn into_response(self) -> #public::Response {
                #private::http_error_response(self)
            }

            fn describe(description: &mut #public::Description) {
                #(description.failure(#private::status(#codes));)*
            }
        }
        #private::submit! { #private::HttpErrorType::of::<#name>() }
    })
}
