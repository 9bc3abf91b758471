//! Code generation, which cannot fail. The code is thin: it calls into `linkroute::__private`.
//!
//! Tokens take the span of the user's token that they answer for, which is where the compiler then
//! puts its errors.

pub mod call;
pub mod docs;
pub mod scope;
pub mod settings;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::Ident;
use syn::ext::IdentExt;

use crate::syntax::options::Options;

/// The path to linkroute.
pub struct Runtime(TokenStream);

impl Default for Runtime {
    fn default() -> Self {
        Self(quote!(::linkroute))
    }
}

impl Runtime {
    pub fn new(path: &impl ToTokens) -> Self {
        Self(path.to_token_stream())
    }

    pub fn from_options(options: &Options) -> syn::Result<Self> {
        Ok(options
            .path("crate", "my_name_for_linkroute")?
            .as_ref()
            .map(Self::new)
            .unwrap_or_default())
    }

    pub fn public(&self, span: Span) -> TokenStream {
        let tokens = self.0.clone().into_iter().map(|mut token| {
            // `$crate` means the crate of its span, so it has to keep that much of it.
            let is_hygienic = token.to_string() == "$crate";
            token.set_span(if is_hygienic {
                token.span().located_at(span)
            } else {
                span
            });
            token
        });
        tokens.collect()
    }

    pub fn private(&self, span: Span) -> TokenStream {
        let public = self.public(span);
        quote_spanned!(span=> #public::__private)
    }

    pub fn site(&self, name: &Ident) -> TokenStream {
        let (private, name) = (self.private(Span::call_site()), name.unraw().to_string());
        quote! {
            #private::Site {
                module: ::core::module_path!(),
                file: ::core::file!(),
                line: ::core::line!(),
                column: ::core::column!(),
                name: #name,
            }
        }
    }

    /// Fails the build at `span` if the `const fn` call `check` finds something.
    pub fn const_check(&self, span: Span, check: &TokenStream) -> TokenStream {
        let private = self.private(span);
        quote_spanned! {span=>
            const _: () = if let ::core::option::Option::Some(__finding) = #private::#check {
                ::core::panic!("{}", __finding.text())
            };
        }
    }
}

/// Silences lints on generated items, which carry the user's spans.
pub fn lints_off() -> TokenStream {
    quote! {
        #[allow(
            deprecated, nonstandard_style, private_interfaces, unreachable_pub,
            unused_braces, unused_imports, unused_must_use, unused_mut, unused_parens, unused_variables, unreachable_code,
            unused_qualifications, unused_results, missing_debug_implementations,
            clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction
        )]
    }
}

/// Keeps `items` out of the user's namespace.
pub fn anonymous(items: &TokenStream) -> TokenStream {
    let lints_off = lints_off();
    quote!(#lints_off const _: () = { #items };)
}

pub fn option(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or_else(
        || quote!(::core::option::Option::None),
        |value| quote!(::core::option::Option::Some(#value)),
    )
}

/// The span of the first token, which is all that stable Rust gives for a run of them.
pub fn span_of(tokens: &impl ToTokens) -> Span {
    syn::spanned::Spanned::span(tokens)
}
