//! The tests are in `tests/`. This library only carries the manual's examples, as doctests.

#[cfg(doctest)]
mod manual;
