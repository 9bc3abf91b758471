//! Random sequences of requests.

use std::io::Write;

use fastrand::Rng;

use super::up_to_power_of_two;

/// The size of a batch, and that of a chunk, a small body and a small response.
const THRESHOLDS: [usize; 2] = [32 << 10, 64 << 10];
const SMALL_BODY: usize = THRESHOLDS[1];

#[derive(Default)]
pub(super) struct Script {
    pub(super) bytes: Vec<u8>,
    /// The head of each request.
    pub(super) requests: Vec<String>,
    /// About how many bytes pass, both ways.
    pub(super) weight: usize,
}

impl Script {
    pub(super) fn random(rng: &mut Rng) -> Self {
        let mut script = Self::default();
        // Sometimes more than the 16 after which hyper yields.
        for _ in 0..=up_to_power_of_two(rng, 5) {
            script.add_request(rng, "HTTP/1.1");
        }
        match rng.u8(..10) {
            0 => script.add_request(rng, "HTTP/1.1\r\nconnection: close"),
            1 => script.add_download(rng, "HTTP/1.0"),
            2 => script.add_download(rng, "HTTP/1.0\r\nconnection: keep-alive"),
            3 => {
                let (size, count) = (size(rng) / 4, rng.usize(..5));
                script.add_head("GET", "failing", [size, count, delay(rng)], "HTTP/1.1");
            }
            4 => {
                let size = size(rng);
                let rest = "HTTP/1.1\r\nconnection: upgrade\r\nupgrade: echo";
                script.add_head("GET", "upgrade", [size, 1, 0], rest);
                script.bytes.extend(filler(size));
            }
            ending @ (5 | 6) => {
                // Behind an early answer hyper reads on, and an error then costs what it has not written.
                script.add_download(rng, "HTTP/1.1");
                let rest = if ending == 5 {
                    "NOT HTTP\r\n\r\n"
                } else {
                    "GET /hal"
                };
                script.requests.push(rest.to_owned());
                script.bytes.extend(rest.bytes());
            }
            _ => {}
        }
        script.weight += script.bytes.len();
        script
    }

    fn add_request(&mut self, rng: &mut Rng, rest: &str) {
        let (sent, numbers) = (size(rng), [size(rng), 1, delay(rng)]);
        let action = match rng.u8(..10) {
            0 => return self.add_head("HEAD", "whole", [numbers[0] + 1, 1, 0], rest),
            1 => return self.add_upload("whole", numbers, rest, sent.min(SMALL_BODY)),
            2 => "collect",
            3 => "echo",
            4 => "later",
            _ => return self.add_download(rng, rest),
        };
        let expect = if rng.u8(..4) == 0 {
            "\r\nexpect: 100-continue"
        } else {
            ""
        };
        let rest = format!("{rest}{expect}");
        if rng.bool() {
            return self.add_upload(action, numbers, &rest, sent);
        }
        self.add_head(
            "POST",
            action,
            numbers,
            &format!("{rest}\r\ntransfer-encoding: chunked"),
        );
        for chunk in filler(sent + 1).chunks(1 + sent / rng.usize(1..8)) {
            write!(self.bytes, "{:x}\r\n", chunk.len()).unwrap();
            self.bytes.extend([chunk, b"\r\n"].concat());
        }
        // Trailers that come after the response make our connection close, on purpose.
        let trailer = if action != "later" && rng.bool() {
            "checked: yes\r\n"
        } else {
            ""
        };
        write!(self.bytes, "0\r\n{trailer}\r\n").unwrap();
    }

    fn add_upload(&mut self, action: &str, numbers: [usize; 3], rest: &str, sent: usize) {
        self.add_head(
            "POST",
            action,
            numbers,
            &format!("{rest}\r\ncontent-length: {sent}"),
        );
        self.bytes.extend(filler(sent));
    }

    fn add_download(&mut self, rng: &mut Rng, rest: &str) {
        let (action, count) = match rng.u8(..5) {
            0 => ("stream", rng.usize(..20)),
            1 => ("sized", rng.usize(1..20)),
            _ => ("whole", 1),
        };
        self.add_head(
            "GET",
            action,
            [size(rng) / count.max(1), count, delay(rng)],
            rest,
        );
    }

    fn add_head(&mut self, method: &str, action: &str, numbers: [usize; 3], rest: &str) {
        let [size, count, delay] = numbers;
        let head =
            format!("{method} /model/{action}-{size}-{count}-{delay} {rest}\r\nhost: a\r\n\r\n");
        self.bytes.extend(head.bytes());
        self.requests.push(head);
        self.weight += size * count;
    }
}

fn size(rng: &mut Rng) -> usize {
    match rng.u8(..8) {
        0 => THRESHOLDS[rng.usize(..2)] + 8 - up_to_power_of_two(rng, 8),
        _ => up_to_power_of_two(rng, 20),
    }
}

/// In milliseconds.
fn delay(rng: &mut Rng) -> usize {
    if rng.bool() { 0 } else { rng.usize(1..20) }
}

/// Bytes that show if a piece is lost, doubled or out of place.
pub(super) fn filler(size: usize) -> Vec<u8> {
    let period: Vec<u8> = (0..251).collect();
    let mut bytes = period.repeat(size / period.len() + 1);
    bytes.truncate(size);
    bytes
}
