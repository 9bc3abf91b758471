//! The manual, so that its examples run as doctests.

/// Makes a page's examples doctests, if the features that they need are on.
macro_rules! page {
    ($name:ident, $file:literal $(, $feature:literal)*) => {
        #[cfg(all($(feature = $feature),*))]
        #[doc = include_str!(concat!("../../../docs/", $file))]
        mod $name {}
    };
}

mod basics;
mod content;
mod identity;
mod openapi;
mod pages;
mod streams;
