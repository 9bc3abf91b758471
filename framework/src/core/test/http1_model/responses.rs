//! Reads a connection's output, leaving out what may differ: dates and the borders of chunks.

use std::fmt;

#[derive(PartialEq)]
pub(super) struct Parsed {
    head: Vec<String>,
    body: Vec<u8>,
    is_cut: bool,
}

impl fmt::Debug for Parsed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cut = if self.is_cut { ", cut" } else { "" };
        writeln!(f, "{:?} and {} bytes{cut}", self.head, self.body.len())
    }
}

pub(super) fn parse(mut output: &[u8], requests: &[String]) -> Vec<Parsed> {
    let mut responses = Vec::new();
    for request in requests {
        if request.contains("100-continue") {
            let interim = b"HTTP/1.1 100 Continue\r\n\r\n";
            output = output.strip_prefix(interim).unwrap_or(output);
        }
        if output.is_empty() {
            break;
        }
        let lines = std::iter::from_fn(|| line(&mut output).filter(|line| !line.is_empty()));
        let mut head: Vec<_> = lines.filter(|line| !line.starts_with("date: ")).collect();
        // The script sends nothing after HTTP/1.0, for which hyper may say `keep-alive` and close.
        if request.contains("HTTP/1.0") {
            head.retain(|line| !line.starts_with("connection: "));
        }
        head.sort();
        let value = |name: &str| head.iter().find_map(|line| line.strip_prefix(name));
        let mut body = Vec::new();
        let is_whole = if request.starts_with("HEAD") {
            true
        } else if let Some(length) = value("content-length: ") {
            take(&mut output, length.parse().unwrap(), &mut body)
        } else if value("transfer-encoding: ").is_some() {
            take_chunks(&mut output, &mut body).is_some()
        } else {
            take(&mut output, usize::MAX, &mut body);
            true
        };
        let is_cut = !is_whole;
        responses.push(Parsed { head, body, is_cut });
    }
    assert!(output.is_empty(), "stray bytes follow {responses:?}");
    responses
}

fn line(output: &mut &[u8]) -> Option<String> {
    let end = output.windows(2).position(|pair| pair == b"\r\n")?;
    let line = String::from_utf8_lossy(&output[..end]).into_owned();
    *output = &output[end + 2..];
    Some(line)
}

/// Returns whether there was as much.
fn take(output: &mut &[u8], length: usize, body: &mut Vec<u8>) -> bool {
    let (taken, rest) = output.split_at(length.min(output.len()));
    body.extend_from_slice(taken);
    *output = rest;
    taken.len() == length
}

fn take_chunks(output: &mut &[u8], body: &mut Vec<u8>) -> Option<()> {
    loop {
        let length = usize::from_str_radix(&line(output)?, 16).unwrap();
        take(output, length, body);
        assert_eq!(line(output)?, "");
        if length == 0 {
            return Some(());
        }
    }
}
