//! The constructors whose names start-up checks.

/// [`Template::new`](crate::pages::Template::new), with a name that start-up checks.
///
/// If the [`Templates`](crate::pages::Templates) in front have no such file, the app does not start.
/// A name such as `"list.html#rows"` means one block of the file, which start-up checks too.
///
/// ```
/// use linkroute::pages::Template;
/// use linkroute::prelude::*;
/// use serde_json::json;
///
/// #[get("/hello/:name")]
/// fn hello(name: &str) -> Template {
///     template!("hello.html", json!({ "name": name }))
/// }
/// ```
#[cfg(feature = "templates")]
#[macro_export]
macro_rules! template {
    ($name:literal $(,)?) => {
        $crate::template!($name, ())
    };
    ($name:literal, $context:expr $(,)?) => {
        $crate::pages::Template::new(
            $crate::extend::checked_name!($crate::pages::Template, $name),
            $context,
        )
    };
}

/// [`Page::new`](crate::pages::Page::new), with a name that start-up checks.
///
/// If the front end of the [`Inertia`](crate::pages::Inertia) in front has no such component, the app
/// does not start.
///
/// ```
/// use linkroute::pages::Page;
/// use linkroute::prelude::*;
/// use serde_json::json;
///
/// #[get("/posts/:id")]
/// fn show(id: u64) -> Page {
///     page!("Blog/Show", json!({ "id": id }))
/// }
/// ```
#[cfg(feature = "inertia")]
#[macro_export]
macro_rules! page {
    ($name:literal $(,)?) => {
        $crate::page!($name, ())
    };
    ($name:literal, $props:expr $(,)?) => {
        $crate::pages::Page::new(
            $crate::extend::checked_name!($crate::pages::Page, $name),
            $props,
        )
    };
}

/// [`Locale::message`](crate::pages::Locale::message), with an id that start-up checks.
///
/// If the [`Translations`](crate::pages::Translations) in front have no such message, the app does
/// not start.
///
/// ```
/// use linkroute::pages::Locale;
/// use linkroute::prelude::*;
/// use serde_json::json;
///
/// #[get("/hello/:name")]
/// fn hello(name: &str, locale: Locale) -> Result<String> {
///     message!(locale, "hello", json!({ "name": name }))
/// }
/// ```
#[cfg(feature = "fluent")]
#[macro_export]
macro_rules! message {
    ($locale:expr, $id:literal $(,)?) => {
        $crate::message!($locale, $id, ())
    };
    ($locale:expr, $id:literal, $variables:expr $(,)?) => {
        $crate::pages::Locale::message(
            &$locale,
            $crate::extend::checked_name!($crate::pages::Locale, $id),
            $variables,
        )
    };
}
