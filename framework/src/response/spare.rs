//! A header map kept from the last request on this thread, for the next response.
//!
//! hyper reuses a response's map for the next request. Closing the circle saves two allocations.

use std::cell::RefCell;

use http::HeaderMap;

/// A map that has grown past this is not worth its memory, or the time to clear it.
const MAX_CAPACITY: usize = 48;

thread_local! {
    static SPARE: RefCell<HeaderMap> = RefCell::default();
}

/// Empties `headers`, keeping their memory.
#[inline]
pub(crate) fn keep(headers: &mut HeaderMap) {
    if headers.capacity() <= MAX_CAPACITY {
        headers.clear();
        swap(headers);
    }
}

/// Exchanges an empty map for the spare one.
#[inline]
pub(super) fn swap(empty: &mut HeaderMap) {
    let _thread_is_ending = SPARE.try_with(|spare| std::mem::swap(&mut *spare.borrow_mut(), empty));
}
