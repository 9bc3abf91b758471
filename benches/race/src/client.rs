//! An HTTP/1.1 client that sends a request in one write, waits for the answer and checks it.

use std::fmt;
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use crate::Result;

const TIMEOUT: Duration = Duration::from_secs(30);

/// The parts of a response on which all servers must agree.
#[derive(PartialEq)]
pub struct Response {
    pub status: u16,
    media_type: String,
    body: Vec<u8>,
}

impl Response {
    pub fn text(body: &str) -> Self {
        Self {
            status: 200,
            media_type: "text/plain".into(),
            body: body.into(),
        }
    }

    pub fn json(body: &str) -> Self {
        Self {
            media_type: "application/json".into(),
            ..Self::text(body)
        }
    }

    fn read(reader: &mut impl BufRead) -> Result<Self> {
        let status_line = read_line(reader)?;
        let status = status_line
            .split(' ')
            .nth(1)
            .ok_or("no status code")?
            .parse()?;
        let (mut media_type, mut length) = (String::new(), None);
        while let Some((name, value)) = read_line(reader)?.split_once(':') {
            if name.eq_ignore_ascii_case("content-length") {
                length = Some(value.trim().parse()?);
            } else if name.eq_ignore_ascii_case("content-type") {
                media_type = value.split(';').next().unwrap_or(value).trim().into();
            }
        }
        let mut body = vec![0; length.ok_or("a response without Content-Length")?];
        reader.read_exact(&mut body)?;
        Ok(Self {
            status,
            media_type,
            body,
        })
    }
}

impl fmt::Display for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            status,
            media_type,
            body,
        } = self;
        let start = String::from_utf8_lossy(&body[..body.len().min(120)]);
        write!(f, "{status}, {media_type}, {} bytes: {start}", body.len())
    }
}

fn read_line(reader: &mut impl BufRead) -> Result<String> {
    let mut line = String::new();
    if reader.read_line(&mut line)? == 0 {
        return Err("the server closed the connection".into());
    }
    Ok(line.trim_end().into())
}

/// One write of `depth` equal requests, and the answer that each must get.
pub struct Exchange {
    pub wire: String,
    pub depth: u32,
    expected: Response,
}

impl Exchange {
    pub fn get(target: &str, expected: Response) -> Self {
        Self {
            wire: get(target),
            depth: 1,
            expected,
        }
    }

    pub fn post_json(target: &str, body: &str, expected: Response) -> Self {
        let wire = format!(
            "POST {target} HTTP/1.1\r\nHost: localhost\r\n\
             Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        Self {
            wire,
            depth: 1,
            expected,
        }
    }

    pub fn pipelined(self, times: u16) -> Self {
        Self {
            wire: self.wire.repeat(times.into()),
            depth: self.depth * u32::from(times),
            ..self
        }
    }
}

fn get(target: &str) -> String {
    format!("GET {target} HTTP/1.1\r\nHost: localhost\r\n\r\n")
}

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
        let Exchange {
            wire,
            depth,
            expected,
        } = exchange;
        self.0.get_mut().write_all(wire.as_bytes())?;
        for _ in 0..*depth {
            let response = Response::read(&mut self.0)?;
            if response != *expected {
                return Err(
                    format!("wrong answer\n  wanted {expected}\n     got {response}").into(),
                );
            }
        }
        Ok(())
    }

    pub fn get(&mut self, target: &str) -> Result<Response> {
        self.0.get_mut().write_all(get(target).as_bytes())?;
        Response::read(&mut self.0)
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
