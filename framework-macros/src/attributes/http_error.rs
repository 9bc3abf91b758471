//! `#[derive(HttpError)]`.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Attribute, Data, DeriveInput, Fields, LitStr, Member, Type};

use crate::expand::{Runtime, anonymous, option};
use crate::syntax::options::{Options, error_status};
use crate::syntax::{Errors, bail};

/// What one `#[status(..)]` says.
#[derive(Clone)]
struct Status {
    code: u16,
    field: Option<LitStr>,
}

/// A variant, or the whole of a struct.
struct Case {
    pattern: TokenStream,
    status: Status,
    /// The error that it only wraps, whose own status then wins.
    inner: Option<(Member, Type)>,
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
    let default = errors.keep(status(&input.attrs));
    let case =
        |pattern: TokenStream, attrs: &[Attribute], fields: &Fields, status: Option<Status>| Case {
            pattern,
            inner: wrapped_error(attrs, fields).filter(|_| status.is_none()),
            status: status.unwrap_or_else(|| {
                default.clone().unwrap_or(Status {
                    code: 500,
                    field: None,
                })
            }),
        };
    let cases: Vec<Case> = match &input.data {
        Data::Enum(data) => {
            let variants = data.variants.iter().map(
                |syn::Variant {
                     ident,
                     attrs,
                     fields,
                     ..
                 }| {
                    case(
                        quote!(Self::#ident),
                        attrs,
                        fields,
                        errors.keep(status(attrs)),
                    )
                },
            );
            variants.collect()
        }
        Data::Struct(data) => vec![case(
            quote!(Self),
            &input.attrs,
            &data.fields,
            default.clone(),
        )],
        Data::Union(data) => bail!(data.union_token, "`HttpError` goes on an enum or a struct"),
    };
    let mut output = generate(&runtime, &input.ident, &cases);
    output.extend(errors.finish().err().map(syn::Error::into_compile_error));
    Ok(output)
}

/// The field under thiserror's `#[error(transparent)]`.
fn wrapped_error(attrs: &[Attribute], fields: &Fields) -> Option<(Member, Type)> {
    let is_transparent = |attr: &Attribute| {
        attr.path().is_ident("error")
            && attr
                .parse_args::<syn::Ident>()
                .is_ok_and(|word| word == "transparent")
    };
    let only = fields
        .members()
        .zip(fields)
        .next()
        .filter(|_| attrs.iter().any(is_transparent));
    only.map(|(member, field)| (member, field.ty.clone()))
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

fn generate(runtime: &Runtime, name: &syn::Ident, cases: &[Case]) -> TokenStream {
    let (public, private) = (
        runtime.public(Span::call_site()),
        runtime.private(Span::call_site()),
    );
    let arms = cases.iter().map(
        |Case {
             pattern,
             status: Status { code, field },
             inner,
         }| {
            let (status, field) = (quote!(#private::status(#code)), option(field.as_ref()));
            let Some((member, ty)) = inner else {
                return (
                    quote!(#pattern { .. } => (#status, #field)),
                    quote!(description.failure(#status)),
                );
            };
            let wrapped = quote!(#private::Transparent::<#ty>(::core::marker::PhantomData));
            (
                quote!(#pattern { #member: ref inner, .. } => #wrapped.error_status(inner, #status)),
                quote!(#wrapped.describe(description, #status)),
            )
        },
    );
    let (statuses, descriptions): (Vec<_>, Vec<_>) = arms.unzip();
    anonymous(&quote! {
        use #private::Opaque as _;
        impl #private::HttpError for #name {
            fn error_status(&self) -> #private::ErrorStatus {
                match *self { #(#statuses,)* }
            }
        }
        impl #public::IntoResponse for #name {
            fn into_response(self) -> #public::Response {
                #private::http_error_response(self)
            }

            fn describe(description: &mut #public::Description) {
                #(#descriptions;)*
            }
        }
        #private::submit! { #private::HttpErrorType::of::<#name>() }
    })
}
