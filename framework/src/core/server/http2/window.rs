//! How much of a request body may arrive before the app reads it.
//!
//! An upload moves one window in each round trip, so a wide window is fast. But a stream that is not
//! being read fills its window with memory, and uses up the window that all streams share. h2 has one
//! size for all streams, so that size is wide until unread bodies pile up, and narrow from then on.
//!
//! Windows bound only one connection, so large piles also count towards a budget of the whole server.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use http::HeaderMap;

use super::Http;
use crate::BodyError;
use crate::core::body::{Room, UNCOUNTED};
use crate::core::log::RepeatedWarning;
use crate::core::pipeline::Connection;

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

pub(super) struct Windows {
    pile: Arc<Pile>,
    pub(super) are_narrow: bool,
}

struct Pile {
    /// The sum of the connection's [`Unread`] buffers.
    bytes: AtomicUsize,
    connection: Arc<Connection>,
}

impl Windows {
    pub(super) fn new(connection: Arc<Connection>) -> Self {
        let bytes = AtomicUsize::new(0);
        Self {
            pile: Arc::new(Pile { bytes, connection }),
            are_narrow: false,
        }
    }

    pub(super) fn start_wide(builder: &mut h2::server::Builder) {
        builder
            .initial_window_size(WIDE)
            .initial_connection_window_size(ALL_WIDE);
    }

    pub(super) fn buffer(&self, headers: &HeaderMap) -> Unread {
        Unread {
            data: Vec::new(),
            pile: Arc::clone(&self.pile),
            sender: self.pile.connection.sender(headers),
            room: None,
        }
    }

    /// Narrowing early keeps uploads to a slow handler from running out of the server's budget.
    fn has_piled_up(&self) -> bool {
        let (bytes, app) = (self.pile.bytes.load(Relaxed), &self.pile.connection.app);
        bytes >= PILE || bytes > UNCOUNTED && app.unread_budget.is_a_quarter_full()
    }

    /// Returns whether h2 has new frames to send. There is no way back, because the connection's
    /// window cannot be taken from the client again.
    pub(super) fn narrow_if_piled_up(&mut self, http: &mut Http, streams: u32) -> bool {
        if self.are_narrow || !self.has_piled_up() {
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
    pile: Arc<Pile>,
    sender: Option<IpAddr>,
    room: Option<Room>,
}

impl Unread {
    pub(super) fn is_empty(&self) -> bool {
        self.data.is_empty()
    }

    pub(super) fn push(&mut self, frame: &[u8]) {
        self.pile.bytes.fetch_add(frame.len(), Relaxed);
        self.data.extend_from_slice(frame);
    }

    /// Takes room in the server's budget for what has been pushed.
    pub(super) fn charge(&mut self) -> Result<(), BodyError> {
        static REFUSED: RepeatedWarning = RepeatedWarning::new();
        let own = self.room.as_ref().map_or(0, Room::bytes);
        if self.data.len() <= own.max(UNCOUNTED) {
            return Ok(());
        }
        let budget = &self.pile.connection.app.unread_budget;
        self.room = budget.take_now(self.sender, self.room.take(), self.data.len() - own);
        if self.room.is_none() {
            REFUSED.log(format_args!(
                "refusing an HTTP/2 upload with 503: too much has arrived that handlers have not \
                 read; a larger `body_budget` allows more"
            ));
            return Err(BodyError::no_room());
        }
        Ok(())
    }

    pub(super) fn take(&mut self) -> Vec<u8> {
        self.room = None;
        if !self.is_empty() {
            self.pile.bytes.fetch_sub(self.data.len(), Relaxed);
        }
        std::mem::take(&mut self.data)
    }
}

impl Drop for Unread {
    fn drop(&mut self) {
        self.take();
    }
}
