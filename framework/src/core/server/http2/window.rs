//! How much of a request body may arrive before the app reads it.
//!
//! An upload moves one window in each round trip, so a wide window is fast. But a stream that is not
//! being read fills its window with memory, and uses up the window that all streams share. h2 has one
//! size for all streams, so that size is wide until unread bodies pile up, and narrow from then on.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Http;

const WIDE: u32 = 1536 << 10;
/// The connection's window while its streams are wide.
const ALL_WIDE: u32 = 16 << 20;
/// The windows narrow once this much is unread.
const PILE: usize = ALL_WIDE as usize / 2;
const NARROW: u32 = 256 << 10;
/// With more streams than fit in this, each gets a narrower window.
const ALL_NARROW: u32 = 32 << 20;
/// A client may send this much before it has heard of any other window.
const DEFAULT_WINDOW: u32 = 65_535;
const MAX_WINDOW: u32 = (1 << 31) - 1;

#[derive(Default)]
pub(super) struct Windows {
    /// The sum of the connection's [`Unread`] buffers.
    unread: Arc<AtomicUsize>,
    pub(super) are_narrow: bool,
}

impl Windows {
    pub(super) fn start_wide(builder: &mut h2::server::Builder) {
        builder
            .initial_window_size(WIDE)
            .initial_connection_window_size(ALL_WIDE);
    }

    pub(super) fn buffer(&self) -> Unread {
        Unread {
            data: Vec::new(),
            sum: Arc::clone(&self.unread),
        }
    }

    /// Returns whether h2 has new frames to send. There is no way back, because the connection's
    /// window cannot be taken from the client again.
    pub(super) fn narrow_if_piled_up(&mut self, http: &mut Http, streams: u32) -> bool {
        if self.are_narrow || self.unread.load(Relaxed) < PILE {
            return false;
        }
        let narrow = (ALL_NARROW / streams).clamp(DEFAULT_WINDOW, NARROW);
        // h2 refuses until the client has acknowledged the first settings, which brings us here again.
        self.are_narrow = http.set_initial_window_size(narrow).is_ok();
        if self.are_narrow {
            // Whatever has come through the wide windows, every stream can now fill a narrow one. So
            // the bodies that the app has not read yet never starve the one that it is reading.
            let all = narrow.saturating_mul(streams).saturating_add(ALL_WIDE);
            http.set_target_window_size(all.min(MAX_WINDOW));
        }
        self.are_narrow
    }
}

/// What has arrived of one body, and waits for the app.
pub(super) struct Unread {
    data: Vec<u8>,
    sum: Arc<AtomicUsize>,
}

impl Unread {
    pub(super) fn is_empty(&self) -> bool {
        self.data.is_empty()
    }

    pub(super) fn push(&mut self, frame: &[u8]) {
        self.sum.fetch_add(frame.len(), Relaxed);
        self.data.extend_from_slice(frame);
    }

    pub(super) fn take(&mut self) -> Vec<u8> {
        if !self.is_empty() {
            self.sum.fetch_sub(self.data.len(), Relaxed);
        }
        std::mem::take(&mut self.data)
    }
}

impl Drop for Unread {
    fn drop(&mut self) {
        self.take();
    }
}
