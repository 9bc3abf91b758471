//! Between messages and the bytes of their frames (RFC 6455, section 5), without any I/O.
//!
//! tungstenite reads and writes each frame's header. Its own stream is not used, because it zeroes
//! its buffer before each read, twice for a message, and keeps the room of the largest message.

mod decoder;
mod encoder;
#[cfg(test)]
mod tests;

pub(super) use self::decoder::{Decoder, Incoming};
pub(super) use self::encoder::Encoder;
use super::{Close, Message};

/// Masks or unmasks `bytes`, which start at `offset` in the payload of their frame.
fn toggle_mask(bytes: &mut [u8], mask: [u8; 4], offset: usize) {
    let turn = [0, 8, 16, 24][offset % 4];
    let mask = u32::from_be_bytes(mask).rotate_left(turn).to_be_bytes();
    let (words, rest) = bytes.as_chunks_mut();
    for word in words {
        *word = (u32::from_ne_bytes(*word) ^ u32::from_ne_bytes(mask)).to_ne_bytes();
    }
    for (byte, mask) in rest.iter_mut().zip(mask) {
        *byte ^= mask;
    }
}
