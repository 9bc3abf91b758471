//! How much of a request body may arrive before the app reads it.
//!
//! An upload moves one window in each round trip, so a wide window is fast. But every stream that is
//! not being read fills its window with memory. h2 has one size for all streams, so that size is wide
//! while a connection has few large uploads, and narrow while it has many.

use std::sync::Arc;

use super::Http;

const WIDE: u32 = 1536 << 10;
const NARROW: u32 = 256 << 10;
/// With more streams than fit in this, each gets a narrower window.
const ALL_NARROW: u32 = 32 << 20;
/// More uploads than this have nearly a wide window between them, even in narrow ones.
const FEW_UPLOADS: usize = 4;
/// For the wide windows of those few, and for what is in the sockets' buffers when they narrow.
const SPARE: u32 = 16 << 20;
/// A client may send this much before it has heard of any other window.
pub(super) const DEFAULT_WINDOW: u32 = 65_535;
const MAX_WINDOW: u32 = (1 << 31) - 1;

/// Each body that has passed [`DEFAULT_WINDOW`] keeps a clone, until both of its ends are dropped.
pub(super) type LargeUploads = Arc<()>;

pub(super) struct Windows {
    pub(super) large_uploads: LargeUploads,
    narrow: u32,
    current: u32,
}

impl Windows {
    pub(super) fn new(builder: &mut h2::server::Builder, streams: u32) -> Self {
        let narrow = (ALL_NARROW / streams).clamp(DEFAULT_WINDOW, NARROW);
        // This covers all streams at once. Otherwise the bodies that the app has not read yet would
        // starve the one that it is reading.
        let of_connection = narrow.saturating_mul(streams).saturating_add(SPARE);
        builder
            .initial_window_size(WIDE)
            .initial_connection_window_size(of_connection.min(MAX_WINDOW));
        Self {
            large_uploads: Arc::default(),
            narrow,
            current: WIDE,
        }
    }

    /// Returns whether h2 has new settings to send.
    pub(super) fn adjust(&mut self, http: &mut Http) -> bool {
        let has_few = Arc::strong_count(&self.large_uploads) - 1 <= FEW_UPLOADS;
        let wanted = if has_few { WIDE } else { self.narrow };
        // h2 refuses until the client has acknowledged the last settings, which brings us here again.
        let is_changed = wanted != self.current && http.set_initial_window_size(wanted).is_ok();
        if is_changed {
            self.current = wanted;
        }
        is_changed
    }
}
