//! Names in the source that start-up can check, such as those of templates.

use std::any::TypeId;

use super::Description;

/// Returns a string literal, and registers it as a name for start-up to check, as `template!` does.
///
/// In `checked_name!(Flags, "dark-mode")`, the type `Flags` says what kind of name it is. A
/// middleware says which names of that kind exist with [`Description::provides_names`], which shows
/// the error.
///
/// A name in a handler is checked by the nearest such middleware in front of that handler. A name in
/// any other function must be known to at least one in the app that selects the function's module.
///
/// A library usually wraps it in a macro of its own:
///
/// ```
/// struct Flags;
///
/// macro_rules! flag {
///     ($name:literal) => {
///         linkroute::extend::checked_name!(Flags, $name)
///     };
/// }
///
/// assert_eq!(flag!("dark-mode"), "dark-mode");
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! __checked_name {
    ($kind:ty, $name:literal $(,)?) => {{
        fn __linkroute_here() -> &'static str {
            ::core::any::type_name_of_val(&__linkroute_here)
        }
        $crate::__private::submit! {
            $crate::__private::Mention {
                kind: ::core::any::TypeId::of::<$kind>(),
                name: $name,
                inner_function: __linkroute_here,
                module: ::core::module_path!(),
                file: ::core::file!(),
                line: ::core::line!(),
            }
        }
        $name
    }};
}

/// One use of `checked_name!`.
#[allow(missing_docs, reason = "only generated code can name it")]
pub struct Mention {
    pub kind: TypeId,
    pub name: &'static str,
    /// Gives the path of a function that is declared where the name stands.
    pub inner_function: fn() -> &'static str,
    pub module: &'static str,
    pub file: &'static str,
    pub line: u32,
}

inventory::collect!(Mention);

impl Mention {
    /// Whether it stands in the function of this name in its own module.
    pub(in crate::core) fn is_inside(&self, function: &str) -> bool {
        let path = (self.inner_function)().strip_prefix(self.module);
        let outermost = path.and_then(|path| path.split("::").nth(1));
        outermost.is_some_and(|name| name.trim_start_matches("r#") == function)
    }
}

type Check = dyn Fn(&str) -> Result<(), String> + Send + Sync;

pub(in crate::core) struct NameCheck {
    pub(in crate::core) kind: TypeId,
    pub(in crate::core) check: Box<Check>,
}

impl Description {
    /// Checks the names that [`checked_name!`](crate::extend::checked_name) has registered with the
    /// type `Kind`. An `Err` from `check` says what is missing, and keeps the app from starting.
    ///
    /// ```
    /// use linkroute::extend::checked_name;
    /// use linkroute::prelude::*;
    ///
    /// struct Flags;
    ///
    /// impl Middleware for Flags {
    ///     async fn handle(&self, request: Request, next: Next) -> Result<Response> {
    ///         Ok(next.run(request).await)
    ///     }
    ///
    ///     fn describe(&self, description: &mut Description) {
    ///         description.provides_names::<Flags>(|name| match name {
    ///             "dark-mode" => Ok(()),
    ///             _ => Err(format!("there is no flag {name:?}")),
    ///         });
    ///     }
    /// }
    ///
    /// #[get("/")]
    /// fn home() -> &'static str {
    ///     checked_name!(Flags, "drak-mode")
    /// }
    ///
    /// fn main() {
    ///     let error = app!(self).wrap(Flags).build().unwrap_err();
    ///     assert!(error.to_string().contains("there is no flag \"drak-mode\""));
    /// }
    /// ```
    pub fn provides_names<Kind: 'static>(
        &mut self,
        check: impl Fn(&str) -> Result<(), String> + Send + Sync + 'static,
    ) {
        self.attach(NameCheck {
            kind: TypeId::of::<Kind>(),
            check: Box::new(check),
        });
    }

    /// Takes over what start-up checks of `inner`, but not its guards or its facts.
    pub(in crate::core) fn include_needs(&mut self, inner: Self) {
        self.wiring.include_optional(inner.wiring, false);
        self.attachments.extend(inner.attachments);
    }
}
