//! One request body's dealings with the budget.

use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::sync::oneshot;

use super::BodyError;
use super::budget::{Budget, Room, Sender};
use crate::core::log::RepeatedWarning;
use crate::core::stall::StallTimer;

/// A body of up to this size needs no room.
pub(in crate::core) const UNCOUNTED: usize = 64 << 10;
/// The least room for a body of unknown length. It is the default body limit, so that such bodies
/// seldom wait for more while they have some.
const FIRST_ROOM: usize = 2 << 20;
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// A body is slow when this many bytes take longer than `PACE_TIME`.
const PACE_BYTES: u64 = 64 << 10;
const PACE_TIME: Duration = Duration::from_secs(2);

/// The connection that a body arrives on. Through it, a body that turns out to be small touches
/// nothing that all threads share.
pub(in crate::core) trait Origin: Send + Sync {
    fn budget(&self) -> &Arc<Budget>;

    /// Takes the room of a body that has been read, whose content the app still has.
    fn keep_until_response(&self, room: Room);
}

pub(super) struct Claim {
    origin: Arc<dyn Origin>,
    sender: Sender,
    /// What the reader keeps in memory.
    held: usize,
    /// What that may grow to.
    at_most: usize,
    room: Option<Room>,
    wait: Option<(oneshot::Receiver<Room>, StallTimer)>,
    pace: StallTimer,
    /// How much of the body had arrived when `pace` last started over.
    paced_at: u64,
}

impl Claim {
    pub(super) fn new(origin: Arc<dyn Origin>, client: Option<IpAddr>) -> Self {
        Self {
            origin,
            sender: Sender::at(client),
            held: 0,
            at_most: 0,
            room: None,
            wait: None,
            pace: StallTimer::new(PACE_TIME),
            paced_at: 0,
        }
    }

    pub(super) fn hold(&mut self, bytes: usize, at_most: usize) {
        self.held = self.held.max(bytes);
        self.at_most = at_most;
    }

    /// Ready when there is room for what the reader holds. It asks for the rest of the body too, so
    /// that half-read bodies do not wait for each other.
    pub(super) fn poll_room(
        &mut self,
        cx: &mut Context<'_>,
        limit: usize,
        length: Option<u64>,
    ) -> Poll<Result<(), BodyError>> {
        let (own, at_most) = (
            self.room.as_ref().map_or(0, Room::bytes),
            self.at_most.min(limit),
        );
        if self.held.min(at_most) <= own.max(UNCOUNTED) || at_most > self.origin.budget().size {
            return Poll::Ready(Ok(()));
        }
        let (answer, timer) = self.wait.get_or_insert_with(|| {
            let declared = length.and_then(|length| usize::try_from(length).ok());
            let whole = declared.unwrap_or(self.held.saturating_mul(2).max(FIRST_ROOM));
            let more = whole.max(self.held).min(at_most) - own;
            let answer = self.origin.budget().ask(self.sender, own, more);
            (answer, StallTimer::new(LONGEST_WAIT))
        });
        let granted = if let Poll::Ready(granted) = Pin::new(answer).poll(cx) {
            granted.ok()
        } else {
            ready!(timer.poll_expired(cx));
            None
        };
        self.wait = None;
        let granted = granted.ok_or_else(|| self.refusal())?;
        self.room = Some(granted.join(self.room.take()));
        self.pace.progress();
        Poll::Ready(Ok(()))
    }

    /// Ready when the body arrives too slowly to keep room that another is waiting for.
    pub(super) fn poll_too_slow(&mut self, cx: &mut Context<'_>, received: u64) -> Poll<BodyError> {
        if self.room.is_none() {
            return Poll::Pending;
        }
        if received - self.paced_at >= PACE_BYTES {
            self.paced_at = received;
            self.pace.progress();
        }
        loop {
            ready!(self.pace.poll_expired(cx));
            if self.origin.budget().is_wanted_from(self.sender) {
                return Poll::Ready(self.refusal());
            }
            self.pace.progress();
        }
    }

    /// Gives the room back at once, and not with the response.
    pub(super) fn cancel(mut self) {
        (self.wait, self.room) = (None, None);
    }

    fn refusal(&self) -> BodyError {
        static REFUSED: RepeatedWarning = RepeatedWarning::new();
        REFUSED.log(format_args!(
            "refusing a request with 503: its client has no room left in the `body_budget` of {} bytes",
            self.origin.budget().size
        ));
        BodyError::no_room()
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some(mut room) = self.room.take() {
            room.shrink_to(self.held);
            self.origin.keep_until_response(room);
        }
    }
}
