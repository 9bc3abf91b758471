//! Server-sent events.

mod events;
mod slow_clients;
mod typed;
