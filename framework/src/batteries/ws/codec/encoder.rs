//! Turns messages into frames, and holds their bytes until they are sent.

use std::hash::{BuildHasher, RandomState};

use tungstenite::protocol::Role;
use tungstenite::protocol::frame::FrameHeader;
use tungstenite::protocol::frame::coding::{Control, Data, OpCode};

use super::{Close, Message, toggle_mask};

/// A larger buffer is freed once it is sent, to keep idle connections small.
const KEPT_BUFFER: usize = 8 << 10;

pub(crate) struct Encoder {
    role: Role,
    buffer: Vec<u8>,
    sent: usize,
}

impl Encoder {
    pub(crate) fn new(role: Role) -> Self {
        Self {
            role,
            buffer: Vec::new(),
            sent: 0,
        }
    }

    pub(crate) fn message(&mut self, message: &Message) {
        let kind = match message {
            Message::Text(_) => Data::Text,
            Message::Binary(_) => Data::Binary,
        };
        self.frame(OpCode::Data(kind), message.as_bytes());
    }

    pub(crate) fn ping(&mut self) {
        self.frame(OpCode::Control(Control::Ping), &[]);
    }

    pub(crate) fn pong(&mut self, payload: &[u8]) {
        self.frame(OpCode::Control(Control::Pong), payload);
    }

    pub(crate) fn close(&mut self, close: &Close) {
        let payload = match close.code() {
            Close::NO_CODE => Vec::new(),
            code => [&code.to_be_bytes(), close.reason().as_bytes()].concat(),
        };
        self.frame(OpCode::Control(Control::Close), &payload);
    }

    pub(crate) fn unsent(&self) -> &[u8] {
        &self.buffer[self.sent..]
    }

    pub(crate) fn mark_sent(&mut self, count: usize) {
        self.sent += count;
        if self.sent == self.buffer.len() {
            self.sent = 0;
            self.buffer.clear();
            if self.buffer.capacity() > KEPT_BUFFER {
                self.buffer = Vec::new();
            }
        }
    }

    fn frame(&mut self, opcode: OpCode, payload: &[u8]) {
        let header = FrameHeader {
            opcode,
            mask: (self.role == Role::Client).then(random_mask),
            ..FrameHeader::default()
        };
        let length = payload.len() as u64;
        self.buffer.reserve(header.len(length) + payload.len());
        let _a_vec_takes_any_write = header.format(length, &mut self.buffer);
        let start = self.buffer.len();
        self.buffer.extend_from_slice(payload);
        if let Some(mask) = header.mask {
            toggle_mask(&mut self.buffer[start..], mask, 0);
        }
    }
}

/// Only the test client masks, so the keys of a hasher are randomness enough.
#[cold]
fn random_mask() -> [u8; 4] {
    let [mask @ .., _, _, _, _] = RandomState::new().hash_one(()).to_ne_bytes();
    mask
}
