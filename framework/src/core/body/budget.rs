//! The memory that all buffered request bodies of a server share.

use std::collections::{HashMap, VecDeque};
use std::mem::take;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;

/// Past this, the body that has waited longest is refused at once.
const MAX_WAITING: usize = 1024;

/// Whose share a body counts towards.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Sender(Option<IpAddr>);

impl Sender {
    /// One IPv6 client has a whole /64 to pick its addresses from.
    pub(super) fn at(address: Option<IpAddr>) -> Self {
        Self(address.map(|address| match address {
            IpAddr::V4(_) => address,
            IpAddr::V6(v6) => Ipv6Addr::from_bits(v6.to_bits() >> 64 << 64).into(),
        }))
    }
}

pub(in crate::core) struct Budget {
    pub(super) size: usize,
    ledger: Mutex<Ledger>,
}

struct Ledger {
    free: usize,
    taken: HashMap<Sender, usize>,
    /// The newest comes first, so that a backlog of stalled bodies does not delay a fresh one.
    waiting: VecDeque<Waiter>,
}

struct Waiter {
    sender: Sender,
    /// The room that this body has already.
    own: usize,
    more: usize,
    grant: oneshot::Sender<Room>,
}

impl Ledger {
    fn taken_by(&self, sender: Sender) -> usize {
        self.taken.get(&sender).copied().unwrap_or(0)
    }

    /// A sender must leave as much free as its other bodies have. So it stops at half of what the
    /// other senders leave, while a single body may take all of that.
    fn try_take(&mut self, sender: Sender, own: usize, more: usize) -> bool {
        let of_other_bodies = self.taken_by(sender).saturating_sub(own);
        let fits = of_other_bodies.saturating_add(more) <= self.free;
        if fits {
            self.free -= more;
            *self.taken.entry(sender).or_default() += more;
        }
        fits
    }
}

impl Budget {
    pub(in crate::core) fn new(size: usize) -> Arc<Self> {
        let ledger = Mutex::new(Ledger {
            free: size,
            taken: HashMap::new(),
            waiting: VecDeque::new(),
        });
        Arc::new(Self { size, ledger })
    }

    /// Asks for `more` room for a body that has `own`. The answer comes at once if there is any.
    pub(super) fn ask(
        self: &Arc<Self>,
        sender: Sender,
        own: usize,
        more: usize,
    ) -> oneshot::Receiver<Room> {
        let (grant, answer) = oneshot::channel();
        let waiter = Waiter {
            sender,
            own,
            more,
            grant,
        };
        let mut ledger = self.lock();
        if ledger.try_take(sender, own, more) {
            drop(ledger);
            self.grant(waiter);
        } else {
            ledger.waiting.truncate(MAX_WAITING - 1);
            ledger.waiting.push_front(waiter);
        }
        answer
    }

    /// As [`ask`](Self::ask), for bytes that have arrived already and so cannot wait.
    #[cfg(feature = "http2")]
    pub(in crate::core) fn take_now(
        self: &Arc<Self>,
        client: Option<IpAddr>,
        own: Option<Room>,
        more: usize,
    ) -> Option<Room> {
        let (sender, own_bytes) = (Sender::at(client), own.as_ref().map_or(0, Room::bytes));
        let fits = self.lock().try_take(sender, own_bytes, more);
        fits.then(|| self.room(sender, more).join(own))
    }

    #[cfg(feature = "http2")]
    pub(in crate::core) fn is_a_quarter_full(&self) -> bool {
        self.size - self.lock().free >= self.size / 4
    }

    /// Whether a body waits that has a better right to the room of `sender`: one of its own, or one
    /// of a sender that has no more than it.
    pub(super) fn is_wanted_from(&self, sender: Sender) -> bool {
        let ledger = self.lock();
        let taken = ledger.taken_by(sender);
        let mut waiting = ledger.waiting.iter();
        waiting.any(|waiter| !waiter.grant.is_closed() && ledger.taken_by(waiter.sender) <= taken)
    }

    fn give_back(self: &Arc<Self>, sender: Sender, bytes: usize) {
        let mut ledger = self.lock();
        ledger.free += bytes;
        match ledger.taken_by(sender) - bytes {
            0 => ledger.taken.remove(&sender),
            rest => ledger.taken.insert(sender, rest),
        };
        let (granted, waiting): (VecDeque<_>, _) = take(&mut ledger.waiting)
            .into_iter()
            .filter(|waiter| !waiter.grant.is_closed())
            .partition(|waiter| ledger.try_take(waiter.sender, waiter.own, waiter.more));
        ledger.waiting = waiting;
        drop(ledger);
        for waiter in granted {
            self.grant(waiter);
        }
    }

    /// Call it without the lock, because room that nobody waits for any more is given back.
    fn grant(self: &Arc<Self>, waiter: Waiter) {
        let _ = waiter.grant.send(self.room(waiter.sender, waiter.more));
    }

    /// The ledger must have counted these bytes already.
    fn room(self: &Arc<Self>, sender: Sender, bytes: usize) -> Room {
        Room {
            budget: Arc::clone(self),
            sender,
            bytes,
        }
    }

    fn lock(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A part of the budget, which is given back on drop.
pub(in crate::core) struct Room {
    budget: Arc<Budget>,
    sender: Sender,
    bytes: usize,
}

impl Room {
    pub(in crate::core) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn join(mut self, other: Option<Self>) -> Self {
        self.bytes += other.map_or(0, |mut other| take(&mut other.bytes));
        self
    }

    pub(super) fn shrink_to(&mut self, bytes: usize) {
        if bytes < self.bytes {
            self.budget.give_back(self.sender, self.bytes - bytes);
            self.bytes = bytes;
        }
    }
}

impl Drop for Room {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}
