//! A request, and the answer that every server must give to it.

use crate::response::Response;
use crate::{Error, Result};

/// The parts of a response on which all servers must agree.
pub struct Expected {
    pub status: u16,
    /// The media type and the body.
    content: Option<(&'static str, Vec<u8>)>,
    /// A header without a value may have any.
    headers: Vec<(&'static str, Option<&'static str>)>,
    pub compressed: bool,
}

impl Expected {
    /// A status with any body.
    pub fn status(status: u16) -> Self {
        Self {
            status,
            content: None,
            headers: Vec::new(),
            compressed: false,
        }
    }

    pub fn text(body: &str) -> Self {
        Self {
            content: Some(("text/plain", body.into())),
            ..Self::status(200)
        }
    }

    pub fn json(body: &str) -> Self {
        Self {
            content: Some(("application/json", body.into())),
            ..Self::status(200)
        }
    }

    pub fn header(mut self, name: &'static str, value: impl Into<Option<&'static str>>) -> Self {
        self.headers.push((name, value.into()));
        self
    }

    /// Checks a response as it was sent, so all of it but a compressed body.
    pub fn check(&self, response: &Response) -> Result<()> {
        self.check_head(response)?;
        if self.compressed {
            Ok(())
        } else {
            self.check_body(response)
        }
    }

    pub fn check_head(&self, response: &Response) -> Result<()> {
        if response.status != self.status {
            return Err(wrong(&format!("the status {}", self.status), response));
        }
        if response.header("content-encoding").is_some() != self.compressed {
            let wanted = if self.compressed {
                "compression"
            } else {
                "no compression"
            };
            return Err(wrong(wanted, response));
        }
        for &(name, wanted) in &self.headers {
            let value = response.header(name);
            if value.is_none() || wanted.is_some_and(|wanted| value != Some(wanted)) {
                return Err(wrong(
                    &format!("{name}: {}", wanted.unwrap_or("..")),
                    response,
                ));
            }
        }
        Ok(())
    }

    pub fn check_body(&self, response: &Response) -> Result<()> {
        match &self.content {
            Some((media_type, body))
                if response.media_type() != *media_type || response.body != *body =>
            {
                let start = String::from_utf8_lossy(&body[..body.len().min(120)]);
                Err(wrong(
                    &format!("{media_type}, {} bytes: {start}", body.len()),
                    response,
                ))
            }
            _ => Ok(()),
        }
    }
}

fn wrong(wanted: &str, response: &Response) -> Error {
    format!("wrong answer\n  wanted {wanted}\n     got {response}").into()
}

/// `depth` equal requests that are sent in one write, and the answer that each must get.
pub struct Exchange {
    pub target: String,
    /// Each is a whole line, without its end.
    pub headers: Vec<String>,
    pub body: Option<Vec<u8>>,
    pub depth: u32,
    pub expected: Expected,
}

impl Exchange {
    pub fn get(target: &str, expected: Expected) -> Self {
        Self {
            target: target.into(),
            headers: Vec::new(),
            body: None,
            depth: 1,
            expected,
        }
    }

    pub fn post(
        target: &str,
        media_type: &str,
        body: impl Into<Vec<u8>>,
        expected: Expected,
    ) -> Self {
        let body = body.into();
        let mut exchange = Self::get(target, expected)
            .header("Content-Type", media_type)
            .header("Content-Length", &body.len().to_string());
        exchange.body = Some(body);
        exchange
    }

    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.headers.push(format!("{name}: {value}"));
        self
    }

    pub fn pipelined(self, depth: u32) -> Self {
        Self { depth, ..self }
    }

    /// The requests in HTTP/1.1.
    pub fn wire(&self) -> Vec<u8> {
        let method = if self.body.is_some() { "POST" } else { "GET" };
        let mut head = format!("{method} {} HTTP/1.1\r\nHost: localhost\r\n", self.target);
        for line in &self.headers {
            head.extend([line, "\r\n"]);
        }
        let body = self.body.as_deref().unwrap_or_default();
        [head.as_bytes(), b"\r\n", body]
            .concat()
            .repeat(self.depth as usize)
    }
}

#[test]
fn each_kind_of_disagreement_is_refused() {
    let expected = Expected::text("hi").header("x-a", "1").header("x-b", None);
    let check = |wire: &str| expected.check(&Response::read(&mut wire.as_bytes()).unwrap());
    let right = "HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nX-A: 1\r\nX-B: 2\r\nContent-Length: 2\r\n\r\nhi";
    check(right).unwrap();
    for (from, to) in [
        ("200", "201"),
        ("plain", "html"),
        ("A: 1", "A: 3"),
        ("X-B", "X-C"),
        ("X-B", "Content-Encoding: br\r\nX-B"),
        ("hi", "ho"),
    ] {
        assert!(check(&right.replace(from, to)).is_err(), "{to}");
    }
}
