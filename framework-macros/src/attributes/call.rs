//! `call!`: a link as `url!` makes one, with a method, a body and the type of the answer.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::{Expr, Ident, Token};

use super::target::slot_name;
use super::url::{Invocation, borrowed, parse_runtime};
use crate::expand::scope::last_span;
use crate::expand::{lints_off, span_of};
use crate::syntax::bail;

const USAGE: &str = "write `call!(client, module::handler, name = value)`";

/// The names that go to an extractor, each with its place in a request.
const INPUTS: [(&str, &str); 2] = [("query", "InQuery"), ("body", "InBody")];

pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let (client, invocation) = parse.parse2(input)?;
    let (private, names) = (
        invocation.runtime.private(Span::call_site()),
        invocation.names(),
    );
    let is_given = |wanted: &str| names.iter().any(|name| name == wanted);
    let items = invocation.items(&if is_given("body") {
        quote!(CallWithBody)
    } else {
        quote!(Call)
    });

    let left_out = INPUTS.into_iter().filter(|(name, _)| !is_given(name));
    let left_out = left_out.map(|(name, _)| {
        let slot = slot_for(&invocation, name, &quote!(#private::AnySlot));
        let check = format_ident!(
            "without_{}",
            name,
            span = at(last_span(&invocation.handler))
        );
        quote!(#slot.#check();)
    });
    let parts = invocation.values.iter().map(|(ident, value)| {
        let (name, value) = (ident.to_string(), borrowed(value));
        let slot = slot_name(&name);
        let slot = slot_for(&invocation, &name, &quote!(__Handler::#slot));
        let fill = Ident::new("fill", at(ident.span()));
        quote!((#name, #private::CallPart::from(#slot.#fill(#value))))
    });
    let start = quote_spanned!(at(span_of(&client))=> (#client).start_typed_call);
    let lints_off = lints_off();
    Ok(quote! {{
        #items
        #lints_off
        use #private::{FoundInput as _, FoundNoInput as _, StartTypedCall as _, TypedAnswer as _, UntypedAnswer as _};
        #(#left_out)*
        #start(
            #private::AnswerOf::<__Handler>::NEW.success_type(),
            #private::build_call(&__ROUTE, [#(#parts),*]),
        )
    }})
}

fn parse(input: ParseStream<'_>) -> syn::Result<(Expr, Invocation)> {
    let runtime = parse_runtime(input)?;
    let client: Expr = input
        .parse()
        .map_err(|error| syn::Error::new(error.span(), USAGE))?;
    input.parse::<Option<Token![,]>>()?;
    if input.is_empty() || input.peek2(Token![=]) {
        bail!(client, "a call needs a client and a handler; {USAGE}");
    }
    Ok((client, Invocation::parse(input, runtime, USAGE)?))
}

/// Errors point at `span`, but lints know that the code is not the user's.
fn at(span: Span) -> Span {
    Span::call_site().located_at(span)
}

/// The slot that `name` fills: `param`, or else that of an extractor.
fn slot_for(invocation: &Invocation, name: &str, param: &TokenStream) -> TokenStream {
    let span = Span::call_site();
    let (public, private) = (
        invocation.runtime.public(span),
        invocation.runtime.private(span),
    );
    let input = INPUTS.into_iter().find(|(known, _)| name == *known);
    let input = input.map_or_else(
        || param.clone(),
        |(_, place)| {
            let place = Ident::new(place, span);
            quote!(#private::InputSearch::<__Handler, #public::calls::#place>::NEW.input_slot())
        },
    );
    let names = invocation.names();
    quote!(#private::Meaning::<{ #private::meaning_of(&__ROUTE, #name, &[#(#names),*]) }>::choose(#param, #input))
}
