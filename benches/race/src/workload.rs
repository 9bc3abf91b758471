//! The requests of the race, and the answers that they must get.

use crate::client::{Exchange, Response};
use crate::options::Choice;

/// How many pass-through middleware each server puts in front of `/decorated`.
pub const MIDDLEWARE: u32 = 5;

/// 75 bytes. The spaces tell a server that parses it from one that only copies it.
const ACCOUNT: &str =
    r#"{"id": 42, "name": "Ada Lovelace", "email":"ada@example.com","active":true}"#;
const ECHO: &str = r#"{"id":42,"name":"Ada Lovelace","email":"ada@example.com","active":true}"#;

#[derive(Clone, Copy, PartialEq)]
pub enum Workload {
    Plain,
    Pipelined,
    Params,
    Json,
    Middleware,
    Large,
}

impl Choice for Workload {
    const ALL: &'static [Self] = &[
        Self::Plain,
        Self::Pipelined,
        Self::Params,
        Self::Json,
        Self::Middleware,
        Self::Large,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Pipelined => "x16",
            Self::Params => "params",
            Self::Json => "json",
            Self::Middleware => "middleware",
            Self::Large => "large",
        }
    }
}

impl Workload {
    pub fn exchange(self) -> Exchange {
        let greeting = Response::text("Hello, World!");
        match self {
            Self::Plain => Exchange::get("/plaintext", greeting),
            Self::Pipelined => Exchange::get("/plaintext", greeting).pipelined(16),
            Self::Params => Exchange::get(
                "/users/42/posts/hello?page=3",
                Response::json(r#"{"user":42,"slug":"hello","page":3}"#),
            ),
            Self::Json => Exchange::post_json("/json", ACCOUNT, Response::json(ECHO)),
            // As long as the plain path, so that the difference is the middleware's.
            Self::Middleware => Exchange::get("/decorated", greeting),
            Self::Large => Exchange::get(
                "/large",
                Response::text(&"0123456789abcdef".repeat(1 << 16)),
            ),
        }
    }
}
