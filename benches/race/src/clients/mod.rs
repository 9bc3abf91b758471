//! The clients that check the servers and put them under load.

pub mod curl;
pub mod h2load;
pub mod http1;
pub mod relay;
pub mod subscribers;
pub mod websocket;
pub mod wrk;

/// What a client got done in a run of fixed length.
pub struct Load {
    pub requests: u32,
    pub seconds: f64,
    pub p99_micros: Option<f64>,
}
