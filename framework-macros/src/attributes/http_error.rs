//! `#[derive(HttpError)]`.

use std::collections::BTreeSet;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Attribute, Data, DeriveInput, LitStr};

use crate::expand::{Runtime, anonymous, option};
use crate::syntax::options::{Options, error_status};
use crate::syntax::{Errors, bail};

/// What one `#[status(..)]` says.
#[derive(Clone)]
struct Status {
    code: u16,
    field: Option<LitStr>,
}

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
    let default = errors.keep(status(&input.attrs)).unwrap_or(Status {
        code: 500,
        field: None,
    });
    let cases: Vec<(TokenStream, Status)> = match &input.data {
        Data::Enum(data) => {
            let variants = data
                .variants
                .iter()
                .map(|syn::Variant { ident, attrs, .. }| {
                    (
                        quote!(Self::#ident { .. }),
                        errors
                            .keep(status(attrs))
                            .unwrap_or_else(|| default.clone()),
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

fn status(attrs: &[Attribute]) -> syn::Result<Option<Status>> {
    let mut found = attrs.iter().filter(|attr| attr.path().is_ident("status"));
    let Some(attr) = found.next() else {
        return Ok(None);
    };
    if let Some(second) = found.next() {
        bail!(second, "an error has one status; keep one");
    }
    let tokens = attr.parse_args::<TokenStream>().unwrap_or_default();
    let first: TokenStream = tokens.clone().into_iter().take(1).collect();
    let Ok(literal) = syn::parse2(first) else {
        bail!(attr, "write the status as a number, as in `#[status(404)]`");
    };
    Ok(Some(Status {
        code: error_status(&literal)?,
        field: Options::parse(tokens, "status", &["field"])?.string("field", "email")?,
    }))
}

fn generate(runtime: &Runtime, name: &syn::Ident, cases: &[(TokenStream, Status)]) -> TokenStream {
    let (public, private) = (
        runtime.public(Span::call_site()),
        runtime.private(Span::call_site()),
    );
    let arms = cases
        .iter()
        .map(|(pattern, Status { code, .. })| quote!(#pattern => #private::status(#code)));
    let fields = cases.iter().map(|(pattern, status)| {
        let field = option(status.field.as_ref());
        quote!(#pattern => #field)
    });
    let codes = cases
        .iter()
        .map(|(_, status)| status.code)
        .collect::<BTreeSet<_>>()
        .into_iter();
    anonymous(&quote! {
        impl #private::HttpError for #name {
            fn status(&self) -> #public::StatusCode {
                match *self { #(#arms,)* }
            }

            fn field(&self) -> ::core::option::Option<&'static str> {
                match *self { #(#fields,)* }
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
