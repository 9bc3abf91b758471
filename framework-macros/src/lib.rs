//! The macros of linkroute, which re-exports them.
//!
//! `syntax` parses and validates the pieces, `expand` turns valid pieces into code, and
//! `attributes` puts each macro together from the two.

mod attributes;
mod expand;
mod syntax;

use proc_macro::TokenStream;

/// Runs the attribute `name` on a function, once its arguments have no `#[cfg]` left.
fn on_function(
    name: &str,
    options: TokenStream,
    item: TokenStream,
    expand: impl FnOnce(proc_macro2::TokenStream, proc_macro2::TokenStream) -> proc_macro2::TokenStream,
) -> TokenStream {
    let (options, item) = (options.into(), item.into());
    let copies = attributes::conditional::split(name, &options, &item);
    copies.unwrap_or_else(|| expand(options, item)).into()
}

fn on_handler(name: &str, options: TokenStream, item: TokenStream) -> TokenStream {
    let expand = |options, item| attributes::route::expand(name, options, item);
    on_function(name, options, item, expand)
}

/// Serves a function on a method of your choice, such as `#[route("/cache", method = "PURGE")]`.
///
/// This page also covers [`macro@get`], [`macro@post`] and the other route attributes. Several may
/// sit on one function, which stays callable, and may be `async` or plain.
///
/// | pattern | matches | argument |
/// |---|---|---|
/// | `/users/:id` | one non-empty segment | `id: u64`: any `FromStr` type, or `&str` |
/// | `/items/:id?` | `/items` and `/items/7` | `id: Option<u64>` |
/// | `/movies/:title.mp4` | a segment with that suffix | `title: String` |
/// | `/files/*path` | one or more segments | `path: String` |
/// | `/files/*path?` | those, and `/files` | `path: Option<String>` |
/// | `/files/*` | as `*path`, not captured | none |
/// | `/users/{id}`, `/files/{*path}` | as `:id` and `*path` | the same |
/// | `/api/v{version}`, `/{name}.{ext}` | parameters with text around or between them | one for each |
/// | `/{id:\d+}` | only if the regular expression matches the whole value; needs the feature `regex` | `id: u64` |
/// | `/v2/{*name}/manifests/{tag}` | a wildcard with segments after it | one for each |
///
/// | option | does |
/// |---|---|
/// | `group = Orgs` | puts the route in a [`macro@group`] |
/// | `middleware(require_user, Cors::any())` | runs scoped middleware and middleware values, in order |
/// | `public` | declares that anyone may call it, for the guard check |
/// | `body_limit = "10 MiB"` | replaces the app's limit; takes `B`, `kB`, `MB`, `GB`, `KiB`, `MiB`, `GiB` |
/// | `timeout = "5s"` | answers 503 after that long; takes `ms`, `s`, `m`, `h` |
/// | `body_timeout = "2m"` | replaces the app's limit on a pause in the request body |
/// | `detached` | lets a GET finish when its client leaves, as a POST, PUT, PATCH or DELETE does |
/// | `cancellable` | drops the handler and its middleware when the client leaves, whatever the method |
/// | `hidden`, `deprecated` | leaves the route out of the API description, or marks it there |
/// | `tag = "Notes"`, `operation_id = "addNote"` | sets its tag or its id in the API description |
/// | `request_example = value`, `response_example = value` | shows a value of the body's type there |
/// | `crate = path` | names linkroute, if you have renamed the dependency |
///
/// If a function has several patterns and only some have a parameter, its argument is an `Option`.
/// A pattern has at most 25 segments with parameters, and only its last segments can be optional.
/// An argument `user_id` takes the parameter `{user-id}`.
///
/// A `:` that does not start its segment is plain text, as in `/jobs:batch`. If it looks like a
/// parameter, as in `/api/v:version`, the app does not start. Write `v{version}`, or `%3A` for the
/// text.
///
/// A constraint has the syntax of the `regex` crate, where `\d` also matches the digits of other
/// scripts and `[0-9]` does not. Matching takes time linear in the path. A constraint sees one
/// segment, except that `{tail:.*}` and `{tail:.+}` at the end of a pattern mean `{*tail}?` and
/// `{*tail}`.
///
/// A path is split at its slashes, and then each segment is percent-decoded once. Empty segments,
/// `.` and `..` stay as they are.
///
/// The most specific route wins. After equal wildcards, a pattern that goes on beats one that ends,
/// and for equal patterns a route for the method beats `#[any]`. If two routes are equally
/// specific, as `/{a}-{b}` and `/{a}.{b}` are, the same one always wins. Add fixed text or a
/// constraint if it matters which.
///
/// When the client leaves, the request's method decides whether an `#[any]` route or a mount
/// finishes, and custom methods finish as POST does. In a mounted linkroute app the route decides,
/// also for the middleware around the mount. A body that had not fully arrived is an error, and the
/// response is dropped unread, so a stream in it does not run.
///
#[doc = include_str!("examples/route.md")]
#[proc_macro_attribute]
pub fn route(options: TokenStream, item: TokenStream) -> TokenStream {
    on_handler("route", options, item)
}

macro_rules! route_attributes {
    ($($name:ident $methods:literal,)*) => {$(
        #[doc = concat!("Serves a function on ", $methods, ". Patterns and options are as for [`macro@route`].")]
        #[proc_macro_attribute]
        pub fn $name(options: TokenStream, item: TokenStream) -> TokenStream {
            on_handler(stringify!($name), options, item)
        }
    )*};
}

route_attributes! {
    get "GET, and on HEAD unless that has a route",
    post "POST",
    put "PUT",
    patch "PATCH",
    delete "DELETE",
    head "HEAD",
    options "OPTIONS",
    any "every method that has no route of its own for the pattern",
}

/// Runs an async function around requests. It takes any extractors, then `Request` and `Next`.
///
/// | attribute | runs on |
/// |---|---|
/// | `#[middleware]` | every request, the unmatched too |
/// | `#[middleware(path = "/admin")]` | `/admin` and below, by whole segments |
/// | `#[middleware(scoped)]` | the routes and groups that name it |
///
/// The first two run by `order = N` (lower first, default 0), then module path, then source order.
/// A scoped one may take `Next<T>`, and so hand a `T` to the `Local<T>` arguments behind it.
///
/// The option `guard` declares that it decides who gets in, for the guard check. The option
/// `methods(POST, PUT)` limits it to those methods, and `GET` there includes `HEAD`.
///
/// A scoped one may mark arguments `#[setting]`. Whoever names it gives them by name, as in
/// `middleware(require_role(role = Role::Admin))`. Each value is made once for a build of the app, and
/// the function gets a clone of it, or a reference if the argument is one.
///
/// The attribute also declares a hidden type with the function's name, which is how `use` and
/// `middleware(..)` find it. So a scoped one cannot share its name with a module or crate in scope.
///
/// A `&str` setting takes a `&str` or a `String`, and a `&[T]` takes an array or a `Vec`. A custom
/// method goes in quotes, as in `methods("PURGE")`. A guard with `methods` counts for the routes
/// that have one of them, but not for `#[any]` or a mount. A `path` matches however the request's
/// path is escaped, and is checked as the prefix of `App::wrap_at` is.
///
#[doc = include_str!("examples/middleware.md")]
#[proc_macro_attribute]
pub fn middleware(options: TokenStream, item: TokenStream) -> TokenStream {
    on_function("middleware", options, item, attributes::middleware::expand)
}

/// Makes a unit struct a group of routes, as in `#[group("/orgs/:org", middleware(require_user))]`.
///
/// | option | does |
/// |---|---|
/// | `"/prefix"` | goes before the pattern of each route; may be left out |
/// | `parent = Orgs` | nests it in another group |
/// | `middleware(..)` | runs before the middleware of inner groups and routes |
/// | `host = "api.example.com"` | serves its routes only on that host; in `"{tenant}.example.com"`, `Path(tenant)` takes one label |
/// | `tag = "Notes"`, `hidden`, `deprecated` | tags, hides or marks its routes in the API description |
/// | `public` | declares that anyone may call its routes, for the guard check |
///
/// A host is compared with the `Host` header, or with a trusted proxy's `X-Forwarded-Host`, without
/// its port or case. A parameter in it is given in lower case.
///
/// A group's middleware does not run for a request that matches no route, unless an app that is
/// nested in the group has middleware of its own. That middleware could answer the request, so the
/// group's guards have to run first.
///
#[doc = include_str!("examples/group.md")]
#[proc_macro_attribute]
pub fn group(options: TokenStream, item: TokenStream) -> TokenStream {
    attributes::group::expand(options.into(), item.into()).into()
}

/// Turns errors into responses: `#[catch]`, `#[catch(404)]` or `#[catch(404, group = Api)]`.
///
/// The function takes the `Error` and any extractors that leave the body alone. Catchers of inner
/// groups run first, and those for a status before general ones. Returning `Err` passes the error
/// outward. A response that sets no status gets the error's.
///
/// The error also passes outward if one of the catcher's extractors fails. If a group has a prefix
/// or a host, its catchers also get the requests there that match no route.
///
/// A catcher runs where the error arose, inside the middleware, so its response gets CORS headers
/// and is logged like any other. Its extractors see the headers as the client sent them. That has a
/// cost: if any catcher takes an extractor, the app copies the head of every request.
///
#[doc = include_str!("examples/catch.md")]
#[proc_macro_attribute]
pub fn catch(options: TokenStream, item: TokenStream) -> TokenStream {
    on_function("catch", options, item, attributes::catch::expand)
}

/// Gives an error type its statuses, with `#[status(404)]` on each variant or on the whole type.
///
/// The type must implement `std::error::Error`, for instance by way of `thiserror`. Its `Display`
/// is the message of a 4xx. A variant without a status is a 500, unless it is
/// `#[error(transparent)]` around a type that has one. The statuses survive `?`, and the
/// type can be returned as it is. `#[status(409, field = "email")]` also names the input at fault,
/// as `Error::with_field` does. `#[status(transparent)]` on a variant that holds a `linkroute::Error`
/// keeps that error as it is, and lets `?` convert it. If linkroute is renamed, add `#[http_error(crate = path)]`.
///
/// `#[status(409, type = "..")]` sets the type of the problem, which the API description lists.
///
#[doc = include_str!("examples/http_error.md")]
#[proc_macro_derive(HttpError, attributes(status, http_error))]
pub fn derive_http_error(item: TokenStream) -> TokenStream {
    attributes::http_error::expand(item.into())
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

#[doc(hidden)]
#[proc_macro]
pub fn embed(input: TokenStream) -> TokenStream {
    attributes::embed::expand(input.into())
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

#[doc(hidden)]
#[proc_macro]
pub fn call(input: TokenStream) -> TokenStream {
    attributes::call::expand(input.into())
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

#[doc(hidden)]
#[proc_macro]
pub fn url(input: TokenStream) -> TokenStream {
    attributes::url::expand(input.into())
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
