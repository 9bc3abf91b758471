//! `#[catch]`.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Path;

use crate::expand::call::{Call, variable};
use crate::expand::scope::Scope;
use crate::expand::{Runtime, anonymous, option};
use crate::syntax::arguments::{self, Argument, Source};
use crate::syntax::function::Function;
use crate::syntax::listing::Listing;
use crate::syntax::options::{Options, error_status};
use crate::syntax::{bail, types};

struct Catcher<'a> {
    runtime: Runtime,
    status: Option<u16>,
    group: Option<Path>,
    arguments: Vec<Argument<'a>>,
    /// Where the `Error` stands among the arguments, if it is one.
    error_position: Option<usize>,
}

pub fn expand(options: TokenStream, item: TokenStream) -> TokenStream {
    let mut function = match Function::parse_item(item, "catch") {
        Ok(function) => function,
        Err(output) => return output,
    };
    function.allow_dictated_signature();
    let generated = Catcher::parse(options, &function)
        .map_or_else(syn::Error::into_compile_error, |catcher| {
            catcher.generate(&function)
        });
    quote!(#function #generated)
}

impl<'a> Catcher<'a> {
    fn parse(options: TokenStream, function: &'a Function) -> syn::Result<Self> {
        let options = Options::parse(options, "catch", &["group"])?;
        let mut inputs = function.inputs("catcher")?;
        let error_position = inputs
            .iter()
            .position(|input| types::is_named(&input.ty, &["Error"]));
        error_position.inspect(|&position| {
            inputs.remove(position);
        });
        let arguments = arguments::without_pattern(&inputs)?;
        if let Some(local) = arguments
            .iter()
            .find(|argument| matches!(argument.source, Source::Local(_)))
        {
            bail!(
                local.ty,
                "a catcher also runs when middleware has failed, so it cannot take a `Local`; put the value in the request's extensions, and take `Option<Extension<T>>`"
            );
        }
        Ok(Self {
            runtime: Runtime::from_options(&options)?,
            status: options.literal.as_ref().map(error_status).transpose()?,
            group: options.path("group", "MyGroup")?,
            arguments,
            error_position,
        })
    }

    fn generate(&self, function: &Function) -> TokenStream {
        let Self {
            runtime, arguments, ..
        } = self;
        let (public, private) = (
            runtime.public(Span::call_site()),
            runtime.private(Span::call_site()),
        );
        let call = Call {
            runtime,
            function,
            arguments,
            takes_locals: false,
        };
        let scope = Scope {
            runtime,
            pattern: &[],
            pattern_span: Span::call_site(),
            group: self.group.as_ref(),
            middleware: &[],
        };
        let error = variable("error");
        let mut values = call.values();
        self.error_position
            .inspect(|&position| values.insert(position, quote!(#error)));
        let (extraction, variables, response) =
            (call.extraction(), call.variables(), call.respond(&values));
        // A catcher whose arguments cannot be had passes the error on.
        let body = quote! {
            let #public::Result::<_>::Ok((#(#variables,)*)) = async { #extraction #public::Result::Ok((#(#variables,)*)) }.await else {
                return #public::Result::Err(#error);
            };
            #response
        };
        let glue = call.glue_around(&quote!(#error: #public::Error), &body);
        let (scope_value, checks) = (
            scope.value(),
            scope.checks(&quote!(__LINKROUTE_SCOPE), arguments),
        );
        let no_body = call.refuse_any_body("a catcher cannot read the body, which may be gone by then; take `Method`, `Uri` or `HeaderMap`");
        let (definition, status) = (
            call.definition(&Listing::default(), &quote!()),
            option(self.status),
        );
        let reads_request = arguments.iter().any(|argument| argument.param().is_none());
        anonymous(&quote! {
            const __LINKROUTE_SCOPE: &#private::Scope = &#scope_value;
            #glue
            #checks
            #no_body
            #private::submit! {
                #private::CatcherDef {
                    item: #definition,
                    call: __linkroute_call,
                    status: #status,
                    scope: __LINKROUTE_SCOPE,
                    reads_request: #reads_request,
                }
            }
        })
    }
}
