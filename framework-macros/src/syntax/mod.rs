//! Parsing and validation. Every error of the macros' own comes from here or from `attributes`.

pub mod arguments;
pub mod function;
pub mod listing;
pub mod options;
pub mod pattern;
pub mod settings;
pub mod suggest;
pub mod types;
pub mod units;

/// Independent errors, to be reported together.
#[derive(Default)]
pub struct Errors(Option<syn::Error>);

impl Errors {
    pub fn push(&mut self, error: syn::Error) {
        match &mut self.0 {
            Some(first) => first.combine(error),
            None => self.0 = Some(error),
        }
    }

    /// The value, or its default after noting the error.
    pub fn keep<T: Default>(&mut self, result: syn::Result<T>) -> T {
        result.map_err(|error| self.push(error)).unwrap_or_default()
    }

    pub fn finish(self) -> syn::Result<()> {
        self.0.map_or(Ok(()), Err)
    }
}

/// Returns an error that stands on the given tokens.
macro_rules! bail {
    ($tokens:expr, $($message:tt)+) => {
        return Err(syn::Error::new_spanned($tokens, format!($($message)+)))
    };
}

pub(crate) use bail;
