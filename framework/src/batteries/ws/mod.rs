//! WebSocket connections, on ordinary routes with their parameters and middleware.
//!
//! ```
//! use linkroute::prelude::*;
//! use linkroute::ws::{Upgrade, WebSocket};
//!
//! #[get("/echo")]
//! fn echo(request: WebSocket) -> Upgrade {
//!     request.on_upgrade(async |mut socket| {
//!         while let Some(message) = socket.recv().await {
//!             socket.send(message).await?;
//!         }
//!         Ok(())
//!     })
//! }
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() {
//! let mut socket = app!(self).test().get("/echo").websocket().await;
//! socket.send("hello").await.unwrap();
//! assert_eq!(socket.recv().await, Some("hello".into()));
//! # }
//! ```

mod activity;
mod driver;
#[cfg_attr(
    not(feature = "topics"),
    allow(dead_code, reason = "only topics make feeds")
)]
mod feed;
mod handshake;
mod inbox;
mod input;
mod message;
mod output;
mod reader;
mod settings;
mod socket;
mod stream;
mod test_socket;
mod upgrade;

#[cfg(feature = "topics")]
pub(in crate::batteries) use self::feed::SharedText;
pub use self::handshake::WebSocket;
pub use self::message::{Close, Message};
pub use self::settings::WebSockets;
pub use self::socket::{Closed, Sender, Socket};
pub use self::upgrade::Upgrade;
