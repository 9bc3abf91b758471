//! An HTTP/1.1 client that sends a request in one write, waits for the answer and checks it.

use std::io::{BufReader, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use crate::Result;
use crate::exchange::{Exchange, Expected};
use crate::response::Response;

pub const TIMEOUT: Duration = Duration::from_secs(30);

/// A keep-alive connection.
pub struct Connection(BufReader<TcpStream>);

impl Connection {
    pub fn open(address: SocketAddr) -> Result<Self> {
        let stream = TcpStream::connect_timeout(&address, TIMEOUT)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(TIMEOUT))?;
        Ok(Self(BufReader::new(stream)))
    }

    /// Fails unless every answer is the expected one.
    pub fn exchange(&mut self, exchange: &Exchange) -> Result<()> {
        self.repeat(exchange, 1)
    }

    pub fn repeat(&mut self, exchange: &Exchange, times: u32) -> Result<()> {
        let wire = exchange.wire();
        for _ in 0..times {
            self.0.get_mut().write_all(&wire)?;
            for _ in 0..exchange.depth {
                exchange.expected.check(&Response::read(&mut self.0)?)?;
            }
        }
        Ok(())
    }

    /// The answer to a single request, unchecked.
    pub fn send(&mut self, exchange: &Exchange) -> Result<Response> {
        self.0.get_mut().write_all(&exchange.wire())?;
        Response::read(&mut self.0)
    }

    pub fn get(&mut self, target: &str) -> Result<Response> {
        self.send(&Exchange::get(target, Expected::status(200)))
    }

    /// Checks the head of the answer, and leaves its endless body to be read without blocking.
    pub fn open_stream(mut self, exchange: &Exchange) -> Result<BufReader<TcpStream>> {
        self.0.get_mut().write_all(&exchange.wire())?;
        let head = Response::read_head(&mut self.0)?;
        exchange.expected.check_head(&head)?;
        self.0.get_ref().set_nonblocking(true)?;
        Ok(self.0)
    }

    pub fn into_stream(self) -> BufReader<TcpStream> {
        self.0
    }

    /// Closes the connection, and tells whether the server had kept it open and silent.
    pub fn was_idle(mut self) -> Result<bool> {
        self.0.get_ref().set_nonblocking(true)?;
        Ok(self
            .0
            .read(&mut [0])
            .is_err_and(|error| error.kind() == ErrorKind::WouldBlock))
    }
}
