//! Reads an event stream as a browser does.

use std::mem::take;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use http::HeaderMap;
use http::header::{CONTENT_ENCODING, CONTENT_TYPE};

use super::EVENT_STREAM;
use crate::batteries::streaming::lines::Lines;
use crate::{Body, Result};

/// Says why a response with these headers cannot be read.
pub(super) fn check_head(headers: &HeaderMap) -> Result<(), &'static str> {
    let media = headers.get(CONTENT_TYPE);
    if !media.is_some_and(|media| media.as_bytes().starts_with(EVENT_STREAM.as_bytes())) {
        Err("it is no event stream")
    } else if headers.contains_key(CONTENT_ENCODING) {
        Err("it is compressed; send no `accept-encoding`")
    } else {
        Ok(())
    }
}

#[derive(Debug)]
pub(super) struct Reader {
    pub(super) lines: Lines,
    pub(super) last_id: Option<String>,
    pub(super) retry: Option<Duration>,
    /// The parts of the next event that have come so far. Each line of `data` has its line break.
    name: String,
    data: String,
}

impl Reader {
    /// `limit` is the most bytes that a line, or the data of an event, may have.
    pub(super) fn new(body: Body, limit: usize) -> Self {
        Self {
            lines: Lines::new(body, limit),
            last_id: None,
            retry: None,
            name: String::new(),
            data: String::new(),
        }
    }

    /// The name and data of the next event.
    pub(super) fn poll_event(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Option<(String, String)>>> {
        while let Some(line) = ready!(self.lines.poll_line(cx))? {
            if line.is_empty() {
                let (name, mut data) = (take(&mut self.name), take(&mut self.data));
                if data.pop().is_some() {
                    return Poll::Ready(Ok(Some((name, data))));
                }
            }
            let line = String::from_utf8_lossy(&line);
            let (field, value) = line.split_once(':').unwrap_or((&line, ""));
            let value = value.strip_prefix(' ').unwrap_or(value);
            match field {
                "event" => value.clone_into(&mut self.name),
                "data" => {
                    self.lines.check_length(self.data.len() + value.len())?;
                    self.data.extend([value, "\n"]);
                }
                "id" => self.last_id = Some(value.to_owned()).filter(|id| !id.is_empty()),
                "retry" => self.retry = value.parse().ok().map(Duration::from_millis),
                _ => {}
            }
        }
        Poll::Ready(Ok(None))
    }
}
