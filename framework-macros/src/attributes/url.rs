//! `url!`, and what `call!` shares with it: a handler's path, and values by name.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Expr, Ident, Path, Token};

use super::target::{slot_name, target_name};
use crate::expand::scope::last_span;
use crate::expand::{Runtime, lints_off, option, span_of};
use crate::syntax::{bail, types};

pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let (links, invocation) = parse.parse2(input)?;
    let private = invocation.runtime.private(Span::call_site());
    let links = option(links.map(|links| quote!(&(#links))));
    let parts = invocation.values.iter().map(|(name, value)| {
        let (name, value) = (name.to_string(), borrowed(value));
        let slot = slot_name(&name);
        quote!((#name, __Handler::#slot.fill(#value)))
    });
    let items = invocation.items(&quote!(Link));
    Ok(quote!({ #items #private::build_url(&__ROUTE, #links, &[#(#parts),*]) }))
}

/// The `links` of `url!(links => ..)`, and the rest.
fn parse(input: ParseStream<'_>) -> syn::Result<(Option<Expr>, Invocation)> {
    let runtime = parse_runtime(input)?;
    let ahead = input.fork();
    let has_links = ahead.parse::<Expr>().is_ok() && ahead.peek(Token![=>]);
    let links = has_links.then(|| input.parse()).transpose()?;
    input.parse::<Option<Token![=>]>>()?;
    let usage = "write `url!(module::handler, name = value)`";
    Ok((links, Invocation::parse(input, runtime, usage)?))
}

/// The `$crate;` that the exported macro puts first.
pub fn parse_runtime(input: ParseStream<'_>) -> syn::Result<Runtime> {
    let runtime = Runtime::new(&input.parse::<TokenTree>()?);
    input.parse::<Token![;]>()?;
    Ok(runtime)
}

pub fn borrowed(value: &Expr) -> TokenStream {
    quote_spanned!(Span::call_site().located_at(span_of(value))=> &(#value))
}

pub struct Invocation {
    pub runtime: Runtime,
    pub handler: Path,
    pub values: Vec<(Ident, Expr)>,
}

impl Invocation {
    pub fn parse(input: ParseStream<'_>, runtime: Runtime, usage: &str) -> syn::Result<Self> {
        let handler: Path = input
            .parse()
            .map_err(|error: syn::Error| syn::Error::new(error.span(), usage))?;
        let mut values: Vec<(Ident, Expr)> = Vec::new();
        while !input.is_empty() {
            input.parse::<Token![,]>()?;
            if input.is_empty() {
                break;
            }
            if !input.peek(Ident::peek_any) || !input.peek2(Token![=]) {
                let value = input.parse::<Expr>()?;
                if values.is_empty() && types::spelling(&handler).contains("links") {
                    bail!(
                        value,
                        "`Links` is followed by an arrow; write `url!(links => handler, name = value)`"
                    );
                }
                bail!(value, "parameters are given by name; {usage}");
            }
            let name = Ident::parse_any(input)?.unraw();
            if values.iter().any(|(earlier, _)| *earlier == name) {
                bail!(&name, "`{name}` is given twice; keep one");
            }
            input.parse::<Token![=]>()?;
            values.push((name, input.parse()?));
        }
        Ok(Self {
            runtime,
            handler,
            values,
        })
    }

    pub fn names(&self) -> Vec<String> {
        self.values
            .iter()
            .map(|(name, _)| name.to_string())
            .collect()
    }

    /// Declares `__Handler`, which has a slot for each name, and `__ROUTE`, and checks the names.
    /// `purpose` is a variant of `RoutePurpose`.
    pub fn items(&self, purpose: &TokenStream) -> TokenStream {
        let (runtime, lints_off) = (&self.runtime, lints_off());
        let (private, span) = (runtime.private(Span::call_site()), last_span(&self.handler));
        let (mut handler, names) = (self.handler.clone(), self.names());
        if let Some(last) = handler.segments.last_mut() {
            last.ident = target_name(&last.ident);
        }
        let mut checks =
            runtime.const_check(span, &quote!(check_url_complete(&__ROUTE, &[#(#names),*])));
        let group_slot = quote!(GroupSlot::<{ #private::has_group_param(&__Handler::TARGET) }>);
        let group = self
            .values
            .iter()
            .find(|(name, value)| name == "group" && may_be_a_group(value));
        let chosen = group.map_or_else(
            || quote!(::core::option::Option::None),
            |(_, value)| quote_spanned!(span_of(value)=> #private::#group_slot::group(&|| #private::type_of(&#value))),
        );
        let mut fallbacks = Vec::new();
        for ((ident, _), name) in self.values.iter().zip(&names) {
            checks.extend(runtime.const_check(
                ident.span(),
                &quote!(check_url_name(&__ROUTE, #name, &[#(#names),*])),
            ));
            let kind = if name == "group" && group.is_some() {
                group_slot.clone()
            } else if name == "query" {
                quote!(AnySlot)
            } else {
                quote!(UntypedSlot)
            };
            let slot = slot_name(name);
            fallbacks.push(quote!(const #slot: #private::#kind = #private::#kind;));
        }
        // The type's own constants win over the trait's, which stand in for unbound parameters.
        quote! {
            #lints_off type __Handler = #handler;
            #lints_off trait __Unbound { #(#fallbacks)* }
            impl<T> __Unbound for T {}
            #lints_off const __ROUTE: #private::ChosenRoute =
                #private::choose_route(&__Handler::TARGET, #chosen, #private::RoutePurpose::#purpose);
            #lints_off const _: () = { #checks };
        }
    }
}

/// Whether it names an item, which a constant can refer to, rather than a variable or a part of `Self`.
fn may_be_a_group(value: &Expr) -> bool {
    let path = match value {
        Expr::Group(group) => return may_be_a_group(&group.expr),
        Expr::Path(path) if path.qself.is_none() => &path.path,
        _ => return false,
    };
    let names: Vec<_> = path
        .segments
        .iter()
        .map(|segment| segment.ident.to_string())
        .collect();
    let (last, modules) = names
        .split_last()
        .map_or(("", &[][..]), |(last, rest)| (last, rest));
    last.starts_with(char::is_uppercase)
        && last != "Self"
        && !modules
            .iter()
            .any(|name| name.starts_with(char::is_uppercase))
}
