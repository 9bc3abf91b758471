//! Whose turn it is to read when input arrives: the handler's task if it is free, else the driver.
//!
//! A message is then read and handled without a change of task, and yet a handler that keeps its
//! thread busy delays no pong.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::{Arc, OnceLock};
use std::task::{Wake, Waker};

use tokio::task::coop;

/// The handler is running, has not begun or has ended.
const BUSY: u8 = 0;
const FREE: u8 = 1;
/// The handler's task has been woken in order to read.
const CALLED: u8 = 2;

/// As a waker, it is given to every read. Neither future changes tasks, so one waker serves each.
#[derive(Default)]
pub(super) struct Turn {
    state: AtomicU8,
    handler: OnceLock<Waker>,
    driver: OnceLock<Waker>,
}

impl Turn {
    pub(super) fn set_driver(&self, driver: &Waker) {
        self.driver.get_or_init(|| driver.clone());
    }

    /// Before its first exchange the driver needs no waking.
    #[inline]
    pub(super) fn driver(&self) -> &Waker {
        self.driver.get().unwrap_or(Waker::noop())
    }

    /// Runs `handler`, and `read` before it whenever it is this task's turn.
    pub(super) fn alternate<F: Future>(
        &self,
        read: impl Fn(&Waker),
        mut handler: Pin<&mut F>,
    ) -> impl Future<Output = F::Output> {
        poll_fn(move |cx| {
            if self.state.swap(BUSY, AcqRel) == CALLED {
                read(cx.waker());
            }
            // A flood is left to the driver, or it would take the handler's whole budget each time.
            let is_flooded = !coop::has_budget_remaining();
            let polled = handler.as_mut().poll(cx);
            if polled.is_pending() && !is_flooded {
                self.handler.get_or_init(|| cx.waker().clone());
                self.state.store(FREE, Release);
            }
            polled
        })
    }
}

impl Wake for Turn {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let call = self.state.compare_exchange(FREE, CALLED, AcqRel, Acquire);
        match (call, self.handler.get()) {
            (Ok(_), Some(handler)) => handler.wake_by_ref(),
            _ => self.driver().wake_by_ref(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::pin::pin;
    use std::sync::atomic::AtomicUsize;
    use std::task::{Context, Poll};

    use super::*;

    #[tokio::test]
    async fn endless_input_does_not_starve_the_handler() {
        let turn = Arc::<Turn>::default();
        let (input, reads) = (Waker::from(Arc::clone(&turn)), AtomicUsize::new(0));
        let read_until_out_of_budget = |_: &Waker| {
            assert!(reads.fetch_add(1, AcqRel) < 100, "the handler is starved");
            while let Poll::Ready(unit) = coop::poll_proceed(&mut Context::from_waker(&input)) {
                unit.made_progress();
            }
        };
        let handler = pin!(async {
            for _ in 0..10 {
                tokio::task::yield_now().await;
                coop::consume_budget().await;
            }
        });
        let mut running = pin!(turn.alternate(read_until_out_of_budget, handler));
        poll_fn(|cx| {
            let polled = running.as_mut().poll(cx);
            input.wake_by_ref();
            polled
        })
        .await;
        assert!(reads.load(Acquire) >= 10);
    }
}
