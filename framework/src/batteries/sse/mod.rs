//! Server-sent events: a response that a browser's `EventSource` reads as it is written.
//!
//! ```
//! use linkroute::prelude::*;
//! use linkroute::sse::{Event, LastEventId, Sse};
//!
//! #[get("/count")]
//! fn count(last: Option<LastEventId<u8>>) -> Sse {
//!     Sse::new(async move |events| {
//!         for done in last.map_or(0, |last| last.0)..10 {
//!             events.send(Event::new("tick").id(done + 1)).await?;
//!         }
//!         Ok(())
//!     })
//! }
//! ```

mod body;
mod call;
mod event;
mod last_event_id;
mod reader;
mod response;
mod source;
mod test_events;

pub use self::call::Interruption;
pub use self::event::{Event, Untyped};
pub use self::last_event_id::LastEventId;
pub use self::response::Sse;
pub use self::source::{Closed, Sender};
pub use self::test_events::{TestEvent, TestEvents};

const EVENT_STREAM: &str = "text/event-stream";
