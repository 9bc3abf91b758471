//! The boxed futures that generated code returns.

use std::mem::MaybeUninit;
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use crate::{Response, Result};

#[inline(always)]
#[expect(
    clippy::inline_always,
    reason = "only when inlined is the future built in its place"
)]
pub fn pinned<F: Future>(place: Box<MaybeUninit<F>>, future: F) -> Pin<Box<F>> {
    Box::into_pin(Box::write(place, future))
}

#[inline]
pub fn responding<F: Future, R: Fn(F::Output) -> Result<Response>>(
    future: F,
    respond: R,
) -> Responding<F, R> {
    Responding { future, respond }
}

pin_project! {
    pub struct Responding<F, R> {
        #[pin]
        future: F,
        respond: R,
    }
}

impl<F: Future, R: Fn(F::Output) -> Result<Response>> Future for Responding<F, R> {
    type Output = Result<Response>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        this.future.poll(cx).map(&*this.respond)
    }
}
