//! Taking a key, holding it while the request runs, and leaving the answer under it.

use std::pin::pin;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep, timeout};

use super::answer::Answer;
use super::entry::{Entry, State};
use super::ledger::Ledger;
use super::refusal::Refusal;
use crate::extend::log_error;
use crate::session::random_bytes;
use crate::{Error, Result};

/// A claim that has not been renewed for this long may be that of a crashed process.
const LEASE: Duration = Duration::from_secs(30);

/// The time between two renewals, and between two tries to save an answer.
const PULSE: Duration = Duration::from_secs(2);

/// How long a lapsed claim is watched before it is taken over. A living holder writes within this
/// time, so neither an outage of the store nor a wrong clock costs it the key.
const GRACE: Duration = Duration::from_secs(5);

/// Each failed swap means that another request wrote, so the key is in use after this many.
const MAX_SWAPS: usize = 4;

/// A store that renews a claim this often, but each time refuses its answer, will never take that.
const MAX_REFUSALS: usize = 3;

pub(super) enum Found {
    /// The key was free, and is now this request's.
    Free(Claim),
    Done {
        body: Option<String>,
        answer: Option<Answer>,
    },
}

pub(super) struct Claim {
    ledger: Ledger,
    key: String,
    holder: String,
    request: String,
    renewals: u64,
    /// The entry as this claim last saw it.
    text: Option<String>,
}

impl Claim {
    pub(super) async fn take(ledger: Ledger, key: String, request: String) -> Result<Found> {
        let mut claim = Self {
            ledger,
            key,
            holder: URL_SAFE_NO_PAD.encode(random_bytes::<16>()?),
            request,
            renewals: 0,
            text: None,
        };
        // Reading comes first, so that a store which is full still gives the answers that it has.
        for _ in 0..MAX_SWAPS {
            let (text, entry) = claim.ledger.read(&claim.key).await?.unzip();
            claim.text = text;
            match entry {
                None => {}
                // The store applied a swap, and refused the copy that a reconnection sent.
                Some(own) if own.holder == claim.holder => return Ok(Found::Free(claim)),
                Some(old) if old.has_expired() && matches!(old.state, State::Done { .. }) => {}
                Some(other) if other.request != claim.request => return Err(Refusal::Reused.into()),
                Some(lapsed) if lapsed.has_expired() => sleep(GRACE).await,
                Some(entry) => {
                    return match entry.state {
                        State::Running { .. } => Err(Refusal::InUse.into()),
                        State::Done { body, answer } => Ok(Found::Done { body, answer }),
                    };
                }
            }
            let running = claim.encode(State::Running { renewals: 0 })?;
            if claim.swap(Some(&running)).await? {
                return Ok(Found::Free(claim));
            }
        }
        Err(Refusal::InUse.into())
    }

    /// Renews the claim until `work` is done.
    pub(super) async fn hold_during<T>(&mut self, work: impl Future<Output = T>) -> T {
        let mut work = pin!(work);
        loop {
            if let Ok(outcome) = timeout(PULSE, &mut work).await {
                return outcome;
            }
            // The next renewal tries again, and `finish` reports a failure that lasts.
            let _ = self.renew().await;
        }
    }

    /// Frees the key. If the store fails, the lease does that.
    pub(super) async fn release(mut self) {
        let _ = self.write(None).await;
    }

    /// Saves the result, trying until the store is back. `tried` is dropped after the first try,
    /// so that an outage does not hold up the client.
    pub(super) async fn finish(
        &mut self,
        body: Option<String>,
        mut answer: Option<Answer>,
        mut tried: Option<oneshot::Sender<()>>,
    ) -> Result<()> {
        let mut refusals = 0;
        let deadline = Instant::now() + self.ledger.ttl;
        loop {
            let done = self.encode(State::Done {
                body: body.clone(),
                answer: answer.clone(),
            })?;
            let error = match self.write(Some(&done)).await {
                Ok(true) => return Ok(()),
                Ok(false) => return Err(taken_over()),
                Err(error) if Instant::now() >= deadline => return Err(error),
                Err(error) => error,
            };
            if tried.take().is_some() {
                log_error(format_args!("an answer is not saved yet: {error:#}"));
            }
            refusals += usize::from(self.renew().await.is_ok());
            if refusals == MAX_REFUSALS {
                answer = None;
            }
            sleep(PULSE).await;
        }
    }

    async fn renew(&mut self) -> Result<bool> {
        self.renewals += 1;
        let renewals = self.renewals;
        let running = self.encode(State::Running { renewals })?;
        self.write(Some(&running)).await
    }

    /// Returns false if another request has the key.
    async fn write(&mut self, new: Option<&str>) -> Result<bool> {
        if self.swap(new).await? {
            return Ok(true);
        }
        // An earlier write may have arrived although it failed, or the store may have lost the entry.
        match self.ledger.read(&self.key).await? {
            Some((_, entry)) if entry.holder != self.holder => return Ok(false),
            found => self.text = found.map(|(text, _)| text),
        }
        self.swap(new).await
    }

    async fn swap(&mut self, new: Option<&str>) -> Result<bool> {
        let old = self.text.as_deref();
        let is_swapped = old == new || self.ledger.swap(&self.key, old, new).await?;
        if is_swapped {
            self.text = new.map(str::to_owned);
        }
        Ok(is_swapped)
    }

    fn encode(&self, state: State) -> Result<String> {
        let lifetime = match state {
            State::Running { .. } => LEASE,
            State::Done { .. } => self.ledger.ttl,
        };
        let entry = Entry::new(&self.holder, &self.request, state, lifetime);
        Ok(serde_json::to_string(&entry)?)
    }
}

fn taken_over() -> Error {
    Error::internal(
        "a retry took over the idempotency key of a request that was still running, because the \
         store lost the key or this process could not reach the store; the request may have run twice",
    )
}
