//! Event streams that all follow one topic, and a connection that publishes to it.

use std::io::{BufRead, BufReader, ErrorKind};
use std::net::TcpStream;
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::Load;
use super::http1::{Connection, TIMEOUT};
use crate::Result;
use crate::exchange::{Exchange, Expected};
use crate::server::Server;
use crate::workload::ECHO;

pub const SUBSCRIBERS: u32 = 5000;

pub struct Audience<'a> {
    streams: Vec<BufReader<TcpStream>>,
    publisher: Connection,
    message: &'a Exchange,
}

impl<'a> Audience<'a> {
    /// Subscribes, and publishes once so that every buffer has been used.
    pub fn gather(server: &Server, message: &'a Exchange, count: u32) -> Result<Self> {
        let subscription = Exchange::get("/live", Expected::status(200));
        let streams = (0..count).map(|_| server.connect()?.open_stream(&subscription));
        let mut audience = Self {
            streams: streams.collect::<Result<_>>()?,
            publisher: server.connect()?,
            message,
        };
        audience.publish(1)?;
        Ok(audience)
    }

    /// Each message has reached every subscriber before the next is published.
    pub fn publish(&mut self, times: u32) -> Result<()> {
        for _ in 0..times {
            self.publisher.exchange(self.message)?;
            self.streams.iter_mut().try_for_each(receive)?;
        }
        Ok(())
    }

    pub fn load(&mut self, seconds: u32) -> Result<Load> {
        let (start, mut requests) = (Instant::now(), 0);
        while start.elapsed().as_secs() < seconds.into() {
            self.publish(1)?;
            requests += 1;
        }
        Ok(Load {
            requests,
            seconds: start.elapsed().as_secs_f64(),
            p99_micros: None,
        })
    }
}

/// Skips chunk sizes, comments and the event that opens linkroute's stream.
///
/// It naps instead of blocking, because the server would pay for waking a blocked reader. That cost
/// depends on whether the two go through the sockets in the same order.
fn receive(stream: &mut BufReader<TcpStream>) -> Result<()> {
    let (start, mut line) = (Instant::now(), String::new());
    while start.elapsed() < TIMEOUT {
        match stream.read_line(&mut line) {
            Ok(0) => break,
            Ok(_) if line.strip_prefix("data:").map(str::trim) == Some(ECHO) => return Ok(()),
            Ok(_) => line.clear(),
            Err(error) if error.kind() == ErrorKind::WouldBlock => sleep(Duration::from_millis(1)),
            Err(error) => return Err(error.into()),
        }
    }
    Err("a subscriber did not get the message".into())
}
