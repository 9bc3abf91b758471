//! `#[derive(HttpError)]`.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Attribute, Data, DeriveInput, Fields, LitStr, Member, Type};

use crate::expand::{Runtime, anonymous, option, span_of};
use crate::syntax::options::{Options, error_status};
use crate::syntax::{Errors, bail};

/// What one `#[status(..)]` says.
#[derive(Clone)]
enum Status {
    Code(Declared),
    Transparent(Span),
}

/// A status and its options. The default is that of an error without `#[status]`.
#[derive(Clone, Default)]
struct Declared {
    code: Option<u16>,
    field: Option<LitStr>,
    problem_type: Option<LitStr>,
}

/// A variant, or the whole of a struct.
struct Case {
    pattern: TokenStream,
    answer: Answer,
}

enum Answer {
    Own(Declared),
    /// It only wraps another error, whose own status wins if it has one.
    Inner {
        member: Member,
        ty: Box<Type>,
        otherwise: Declared,
    },
    /// It holds a `linkroute::Error`.
    Wrapped(Member, Box<Type>),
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
    let mut cases = Vec::new();
    match &input.data {
        Data::Enum(data) => {
            let default = match default {
                Some(Status::Transparent(span)) => {
                    errors.push(syn::Error::new(
                        span,
                        "`transparent` goes on the variant that holds the `linkroute::Error`",
                    ));
                    None
                }
                other => other,
            };
            for variant in &data.variants {
                let (ident, own) = (&variant.ident, errors.keep(status(&variant.attrs)));
                let has_wrapped = cases
                    .iter()
                    .any(|case: &Case| matches!(case.answer, Answer::Wrapped(..)));
                let answer = match own {
                    Some(Status::Transparent(span)) if has_wrapped => Err(syn::Error::new(
                        span,
                        "`?` can put a `linkroute::Error` in only one variant; keep one `#[status(transparent)]`",
                    )),
                    own => answer(own, default.clone(), &variant.attrs, &variant.fields),
                };
                cases.push(Case {
                    pattern: quote!(Self::#ident),
                    answer: errors.keep(answer),
                });
            }
        }
        Data::Struct(data) => cases.push(Case {
            pattern: quote!(Self),
            answer: errors.keep(answer(default, None, &input.attrs, &data.fields)),
        }),
        Data::Union(data) => bail!(data.union_token, "`HttpError` goes on an enum or a struct"),
    }
    let mut output = generate(&runtime, &input.ident, &cases);
    output.extend(errors.finish().err().map(syn::Error::into_compile_error));
    Ok(output)
}

impl Default for Answer {
    fn default() -> Self {
        Self::Own(Declared::default())
    }
}

fn answer(
    own: Option<Status>,
    default: Option<Status>,
    attrs: &[Attribute],
    fields: &Fields,
) -> syn::Result<Answer> {
    let inner = wrapped_error(attrs, fields).filter(|_| own.is_none());
    let declared = match own.or(default) {
        Some(Status::Code(declared)) => declared,
        None => Declared::default(),
        Some(Status::Transparent(span)) => {
            let Some((member, only)) = fields
                .members()
                .zip(fields)
                .next()
                .filter(|_| fields.len() == 1)
            else {
                return Err(syn::Error::new(
                    span,
                    "`#[status(transparent)]` needs exactly one field, a `linkroute::Error`",
                ));
            };
            return Ok(Answer::Wrapped(member, Box::new(only.ty.clone())));
        }
    };
    Ok(match inner {
        Some((member, ty)) => Answer::Inner {
            member,
            ty: Box::new(ty),
            otherwise: Declared {
                field: None,
                ..declared
            },
        },
        None => Answer::Own(declared),
    })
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
    if let Ok(word) = syn::parse2::<syn::Ident>(tokens.clone())
        && word == "transparent"
    {
        return Ok(Some(Status::Transparent(word.span())));
    }
    let first: TokenStream = tokens.clone().into_iter().take(1).collect();
    let Ok(literal) = syn::parse2(first) else {
        bail!(attr, "write the status as a number, as in `#[status(404)]`");
    };
    let options = Options::parse(tokens, "status", &["field", "type"])?;
    Ok(Some(Status::Code(Declared {
        field: options.string("field", "email")?,
        problem_type: problem_type(&options)?,
        code: Some(error_status(&literal)?),
    })))
}

fn problem_type(options: &Options) -> syn::Result<Option<LitStr>> {
    const EXAMPLE: &str = "https://example.com/problems/plan";
    let is_in_uri = |c: char| c.is_ascii_graphic() && !r#""<>\^`{|}"#.contains(c);
    match options.string("type", EXAMPLE)? {
        Some(uri) if uri.value().is_empty() || !uri.value().chars().all(is_in_uri) => {
            bail!(uri, "a problem's type is a URI, such as `{EXAMPLE}`")
        }
        uri => Ok(uri),
    }
}

fn generate(runtime: &Runtime, name: &syn::Ident, cases: &[Case]) -> TokenStream {
    let (public, private) = (
        runtime.public(Span::call_site()),
        runtime.private(Span::call_site()),
    );
    let (mut statuses, mut wrapped, mut descriptions) = (Vec::new(), Vec::new(), Vec::new());
    let mut conversion = None;
    let status_of = |declared: &Declared| {
        let status = option(declared.code.map(|code| quote!(#private::status(#code))));
        let field = option(declared.field.as_ref());
        let uri = option(declared.problem_type.as_ref());
        quote!(#private::ErrorStatus { status: #status, field: #field, problem_type: #uri })
    };
    for Case { pattern, answer } in cases {
        match answer {
            Answer::Own(declared) => {
                let status = status_of(declared);
                statuses.push(quote!(#pattern { .. } => #status));
                descriptions.push(quote!(#private::ErrorStatus::describe(#status, description)));
            }
            Answer::Inner {
                member,
                ty,
                otherwise,
            } => {
                let status = status_of(otherwise);
                let of = quote!(#private::Transparent::<#ty>(::core::marker::PhantomData));
                statuses.push(
                    quote!(#pattern { #member: ref inner, .. } => #of.error_status(inner, #status)),
                );
                wrapped.push(quote!(#pattern { #member: ref mut inner, .. } => #of.wrapped(inner)));
                descriptions.push(quote!(#of.describe(description, #status)));
            }
            Answer::Wrapped(member, ty) => {
                // Each use goes through the trait, with the type's span, so that a wrong type is one error.
                let here = runtime.private(span_of(ty));
                let as_error = quote_spanned!(span_of(ty)=> <#ty as #here::IsError>);
                statuses.push(
                    quote!(#pattern { #member: ref inner } => #private::ErrorStatus {
                        status: ::core::option::Option::Some(#as_error::as_error(inner).status()),
                        ..::core::default::Default::default()
                    }),
                );
                wrapped.push(quote!(#pattern { #member: ref mut inner } => ::core::option::Option::Some(#as_error::as_error_mut(inner))));
                descriptions
                    .push(quote!(<#public::Error as #public::IntoResponse>::describe(description)));
                conversion = Some(quote! {
                    impl ::core::convert::From<#ty> for #name {
                        fn from(error: #ty) -> Self {
                            #pattern { #member: error }
                        }
                    }
                });
            }
        }
    }
    anonymous(&quote! {
        use #private::Opaque as _;
        impl #private::HttpError for #name {
            fn error_status(&self) -> #private::ErrorStatus {
                match *self { #(#statuses,)* }
            }

            #[allow(unreachable_patterns)]
            fn wrapped(&mut self) -> ::core::option::Option<&mut #public::Error> {
                match *self { #(#wrapped,)* _ => ::core::option::Option::None }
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
        #conversion
        #private::submit! { #private::HttpErrorType::of::<#name>() }
    })
}
