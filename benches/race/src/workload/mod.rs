//! The workloads of the race.

mod exchanges;

pub use exchanges::{ECHO, upload};

use std::net::SocketAddr;

use payloads::service::Setup;

use crate::options::Choice;

/// How many pass-through middleware each server puts in front of `/decorated`.
pub const MIDDLEWARE: u32 = 5;

#[derive(Clone, Copy, PartialEq)]
pub enum Workload {
    Plain,
    Pipelined,
    Params,
    Json,
    Middleware,
    Large,
    Stack,
    Compress,
    Gzip,
    TunedGzip,
    Items,
    Form,
    NotFound,
    SmallFile,
    LargeFile,
    Upload,
    Http2,
    Tls,
    WebSocket,
    Subscribers,
    Session,
    Jwt,
    Log,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Protocol {
    Http1,
    /// Without TLS.
    Http2,
    /// HTTP/1.1 over TLS.
    Tls,
    /// The workload's exchange is the handshake, and an echoed message counts as a request.
    WebSocket,
    /// The workload's exchange publishes a message, and its delivery to all counts as a request.
    EventStream,
}

impl Protocol {
    pub fn url(self, address: SocketAddr, target: &str) -> String {
        let scheme = if self == Self::Tls { "https" } else { "http" };
        format!("{scheme}://{address}{target}")
    }
}

impl Choice for Workload {
    const ALL: &'static [Self] = &[
        Self::Plain,
        Self::Pipelined,
        Self::Params,
        Self::Json,
        Self::Middleware,
        Self::Large,
        Self::Stack,
        Self::Compress,
        Self::Gzip,
        Self::TunedGzip,
        Self::Items,
        Self::Form,
        Self::NotFound,
        Self::SmallFile,
        Self::LargeFile,
        Self::Upload,
        Self::Http2,
        Self::Tls,
        Self::WebSocket,
        Self::Subscribers,
        Self::Session,
        Self::Jwt,
        Self::Log,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Pipelined => "x16",
            Self::Params => "params",
            Self::Json => "json",
            Self::Middleware => "middleware",
            Self::Large => "large",
            Self::Stack => "stack",
            Self::Compress => "compress",
            Self::Gzip => "gzip",
            Self::TunedGzip => "gzip-tuned",
            Self::Items => "json-500",
            Self::Form => "form",
            Self::NotFound => "404",
            Self::SmallFile => "file-4k",
            Self::LargeFile => "file-1m",
            Self::Upload => "upload",
            Self::Http2 => "h2",
            Self::Tls => "tls",
            Self::WebSocket => "ws",
            Self::Subscribers => "subscribers",
            Self::Session => "session",
            Self::Jwt => "jwt",
            Self::Log => "log",
        }
    }
}

impl Workload {
    /// The app that a whole service runs for this workload. `None` if the small servers answer it.
    pub fn setup(self) -> Option<Setup> {
        match self {
            Self::Plain
            | Self::Pipelined
            | Self::Params
            | Self::Json
            | Self::Middleware
            | Self::Large => None,
            Self::Items
            | Self::Form
            | Self::NotFound
            | Self::SmallFile
            | Self::LargeFile
            | Self::Upload
            | Self::WebSocket
            | Self::Subscribers
            | Self::Jwt => Some(Setup::Routes),
            Self::Stack | Self::Compress | Self::Gzip => Some(Setup::Stack),
            Self::TunedGzip => Some(Setup::TunedStack),
            Self::Http2 => Some(Setup::Http2),
            Self::Tls => Some(Setup::Tls),
            Self::Session => Some(Setup::Sessions),
            Self::Log => Some(Setup::Log),
        }
    }

    pub fn protocol(self) -> Protocol {
        match self {
            Self::Http2 => Protocol::Http2,
            Self::Tls => Protocol::Tls,
            Self::WebSocket => Protocol::WebSocket,
            Self::Subscribers => Protocol::EventStream,
            _ => Protocol::Http1,
        }
    }

    pub fn is_compressed(self) -> bool {
        matches!(self, Self::Compress | Self::Gzip | Self::TunedGzip)
    }

    pub fn is_file(self) -> bool {
        matches!(self, Self::SmallFile | Self::LargeFile)
    }

    /// How many requests callgrind counts, if it counts `requests` of a small workload.
    pub fn share_of(self, requests: u32) -> u32 {
        requests.div_ceil(match self {
            Self::Upload | Self::Subscribers => 200,
            Self::Items | Self::LargeFile => 50,
            _ if self.is_compressed() => 50,
            Self::Large => 20,
            _ if self.setup().is_some() => 2,
            _ => 1,
        })
    }
}
