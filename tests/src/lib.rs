//! The tests of this package are in `tests/`. This library is the separate crate that some of them
//! take routes from.

#[cfg(doctest)]
mod manual;
