//! `#[get]`, `#[post]` and the other route attributes.

mod stacked;

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, Ident, Lit, LitStr, Path, ReturnType};

use self::stacked::{NOT_FIRST, Place, later_attributes, leading_string, mark_later_attributes};
use super::{runtime_despite_errors, target};
use crate::expand::call::{Call, variable};
use crate::expand::scope::{Scope, pattern_problem};
use crate::expand::{Runtime, anonymous, lints_off, option};
use crate::syntax::arguments::{self, Argument};
use crate::syntax::function::Function;
use crate::syntax::listing::Listing;
use crate::syntax::options::Options;
use crate::syntax::pattern::{self, Segment};
use crate::syntax::settings::Named;
use crate::syntax::{Errors, bail, types, units};

const OPTIONS: [&str; 10] = [
    "method",
    "group",
    "middleware",
    "public",
    "body_limit",
    "body_timeout",
    "timeout",
    "detached",
    "cancellable",
    NOT_FIRST,
];

struct Route<'a> {
    runtime: Runtime,
    /// `None` is any method.
    method: Option<String>,
    literal: LitStr,
    pattern: Vec<Segment>,
    arguments: Vec<Argument<'a>>,
    group: Option<Path>,
    middleware: Vec<Expr>,
    body_limit: Option<u64>,
    body_timeout: Option<u64>,
    timeout: Option<u64>,
    is_public: bool,
    /// A variant of `OnDisconnect`.
    on_disconnect: TokenStream,
    listing: Listing,
}

pub fn expand(attribute: &str, options: TokenStream, item: TokenStream) -> TokenStream {
    let mut function = match Function::parse_item(item, attribute) {
        Ok(function) => function,
        Err(output) => return output,
    };
    let is_first = !options
        .clone()
        .into_iter()
        .any(|token| token.to_string() == NOT_FIRST);
    let (mut patterns, mut later) = (Vec::new(), Vec::new());
    if is_first {
        later = later_attributes(&mut function)
            .filter_map(|list| Place::parse(list))
            .collect();
        patterns = mark_later_attributes(&mut function, &options);
        function.allow_dictated_signature();
    }
    let runtime = runtime_despite_errors(&options);
    let generated = match Route::parse(attribute, options, &function, patterns) {
        Ok(route) => route.generate(&function, is_first.then_some(&later[..])),
        Err(error) => {
            let mut output = error.into_compile_error();
            // Inside an `impl`, where a function with `self` is, no type can be declared.
            if is_first && !function.takes_self() {
                let items = target::target_items(&runtime, &function, &[], &[]);
                output.extend(target::target_type(&function, &items));
            }
            output
        }
    };
    quote!(#function #generated)
}

impl<'a> Route<'a> {
    fn parse(
        attribute: &str,
        options: TokenStream,
        function: &'a Function,
        mut patterns: Vec<LitStr>,
    ) -> syn::Result<Self> {
        let options = Options::parse(
            options,
            attribute,
            &[
                &OPTIONS[usize::from(attribute != "route")..],
                Listing::ROUTE_OPTIONS,
            ]
            .concat(),
        )?;
        let Some(Lit::Str(literal)) = options.literal.clone() else {
            let span = options
                .literal
                .as_ref()
                .map_or_else(Span::call_site, Lit::span);
            return Err(syn::Error::new(
                span,
                format!("a route needs a pattern, as in `#[{attribute}(\"/users/:id\")]`"),
            ));
        };
        let mut errors = Errors::default();
        patterns.extend(
            options
                .list(NOT_FIRST)?
                .iter()
                .filter_map(|pattern| leading_string(&quote!(#pattern))),
        );
        let (pattern, arguments) = errors.keep(Self::bind(&literal, &patterns, function));
        let mut quantity = |name, example, read: fn(&LitStr) -> syn::Result<u64>| {
            errors.keep(
                options
                    .string(name, example)
                    .and_then(|text| text.as_ref().map(read).transpose()),
            )
        };
        let route = Self {
            body_limit: quantity("body_limit", "10 MiB", units::bytes),
            body_timeout: quantity("body_timeout", "2m", units::milliseconds),
            timeout: quantity("timeout", "5s", units::milliseconds),
            is_public: errors.keep(options.flag("public")),
            on_disconnect: errors.keep(on_disconnect(&options, &literal)),
            runtime: errors.keep(Runtime::from_options(&options)),
            method: errors.keep(method(attribute, &options, &literal)),
            group: errors.keep(options.path("group", "MyGroup")),
            middleware: errors.keep(options.list("middleware").and_then(Named::check_list)),
            listing: errors.keep(Listing::parse(&options)),
            literal,
            pattern,
            arguments,
        };
        errors.finish().map(|()| route)
    }

    fn bind(
        literal: &LitStr,
        all: &[LitStr],
        function: &'a Function,
    ) -> syn::Result<(Vec<Segment>, Vec<Argument<'a>>)> {
        let pattern = pattern::parse(&literal.value())
            .map_err(|message| syn::Error::new_spanned(literal, message))?;
        let all: Vec<_> = all
            .iter()
            .filter_map(|pattern| pattern::parse(&pattern.value()).ok())
            .map(|segments| pattern::one_param_each(&segments))
            .collect();
        let own = pattern::one_param_each(&pattern);
        let arguments = arguments::with_pattern(&function.inputs("handler")?, &own, &all, literal)?;
        if let ReturnType::Type(_, returned) = &function.sig.output
            && types::is_str_reference(returned)
            && !types::spelling(returned).contains("'static")
        {
            bail!(
                returned,
                "a response cannot borrow from the request; return a `String`, or `&'static str`"
            );
        }
        Ok((pattern, arguments))
    }

    /// `later` lists the function's other route attributes. It is `None` for all but the first attribute.
    fn generate(&self, function: &Function, later: Option<&[Place]>) -> TokenStream {
        let Self {
            runtime, arguments, ..
        } = self;
        let private = runtime.private(Span::call_site());
        let call = Call {
            runtime,
            function,
            arguments,
            takes_locals: true,
        };
        let scope = Scope {
            runtime,
            pattern: &self.pattern,
            pattern_span: self.literal.span(),
            group: self.group.as_ref(),
            middleware: &self.middleware,
        };
        let (scope_name, scope_value) = (quote!(__LINKROUTE_SCOPE), scope.value());
        let checks = [
            scope.checks(&scope_name, arguments),
            scope.route_checks(&scope_name),
            call.refuse_second_body(),
        ];

        let (request, context) = (variable("request"), variable("context"));
        let glue = call.glue(&quote!(#private::done_with(&mut #request, &#context);));
        let problem = pattern_problem(&self.literal.value());
        let definition = call.definition(&self.listing, &quote!(#problem));
        let (method, body_limit) = (option(self.method.as_ref()), option(self.body_limit));
        let [timeout, body_timeout] = [self.timeout, self.body_timeout].map(|duration| {
            option(duration.map(|ms| quote!(::core::time::Duration::from_millis(#ms))))
        });
        let (handler, is_public, on_disconnect) = (
            target::handler_id(function),
            self.is_public,
            &self.on_disconnect,
        );
        let items = quote! {
            const #scope_name: &#private::Scope = &#scope_value;
            #glue
            #(#checks)*
            #private::submit! {
                #private::RouteDef {
                    item: #definition,
                    call: __linkroute_call,
                    handler: #handler,
                    method: #method,
                    scope: #scope_name,
                    body_limit: #body_limit,
                    body_timeout: #body_timeout,
                    timeout: #timeout,
                    is_public: #is_public,
                    on_disconnect: #private::OnDisconnect::#on_disconnect,
                }
            }
        };
        let mut output = later.map_or_else(
            || anonymous(&items),
            |later| {
                let later = later.iter().map(|place| place.route(runtime));
                let first = quote!((#method, #scope_name));
                let routes: Vec<_> = [first].into_iter().chain(later).collect();
                let url_items = target::target_items(runtime, function, &routes, arguments);
                target::target_type(function, &quote!(#items #url_items))
            },
        );
        output.extend(self.duplicate_trap());
        output
    }

    /// An item whose name is the same for routes that collide. No macro sees two routes at once, but
    /// the compiler sees both names, and its error quotes the name: so that is a sentence.
    fn duplicate_trap(&self) -> TokenStream {
        let method = self.method.as_deref().unwrap_or("ANY");
        let mut hasher = DefaultHasher::new();
        (method, self.group.as_ref().map(types::spelling)).hash(&mut hasher);
        let mut words = vec![method.to_owned()];
        for segment in &self.pattern {
            let (kind, text) = match segment {
                Segment::Fixed(text) => ("", &**text),
                Segment::Param { suffix, .. } => ("PARAM", &**suffix),
                Segment::Template { template, .. } => {
                    (&template.texts, &template.expression).hash(&mut hasher);
                    ("PARAMS", "")
                }
                Segment::Wildcard { .. } => ("WILDCARD", ""),
            };
            (kind, text).hash(&mut hasher);
            words.push(format!("{kind}{text}"));
        }
        let route = words
            .join("_")
            .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let name = format!(
            "_two_routes_serve__{route}__change_the_path_or_method_of_one__{:08x}",
            hasher.finish() >> 32
        );
        let (span, lints_off) = (self.literal.span(), lints_off());
        let name = Ident::new(&name, span);
        let item = quote_spanned!(span=> const #name: () = (););
        quote!(#[doc(hidden)] #lints_off #item)
    }
}

fn on_disconnect(options: &Options, pattern: &LitStr) -> syn::Result<TokenStream> {
    match (options.flag("detached")?, options.flag("cancellable")?) {
        (false, false) => Ok(quote!(ByMethod)),
        (true, false) => Ok(quote!(Finish)),
        (false, true) => Ok(quote!(Cancel)),
        (true, true) => bail!(
            pattern,
            "`detached` finishes a request whose client has left, and `cancellable` drops it; keep one"
        ),
    }
}

fn method(attribute: &str, options: &Options, pattern: &LitStr) -> syn::Result<Option<String>> {
    if attribute != "route" {
        return Ok((attribute != "any").then(|| attribute.to_uppercase()));
    }
    let Some(literal) = options.string("method", "PURGE")? else {
        bail!(
            pattern,
            "`#[route]` needs a method; add `method = \"PURGE\"`, or use `#[get]`, `#[post]` or `#[any]`"
        );
    };
    let method = literal.value();
    if method.is_empty()
        || !method
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
    {
        bail!(
            literal,
            "this is not a method; write one word, and give the function an attribute for each method"
        );
    }
    if method != method.to_uppercase() {
        bail!(
            literal,
            "methods are case-sensitive, and clients send them in upper case; write \"{}\"",
            method.to_uppercase()
        );
    }
    Ok(Some(method))
}
