//! The codec against tungstenite's own stream, as an independent reading of the protocol.

use std::io::{self, Cursor, Read, Write};

use fastrand::Rng;
use tungstenite::protocol::frame::Frame;
use tungstenite::protocol::frame::coding::{Control, Data, OpCode};
use tungstenite::protocol::{Role, WebSocketConfig};
use tungstenite::{Error, WebSocket};

use super::{Close, Decoder, Encoder, Incoming, Message};

const LIMIT: usize = 70_000;

/// What was read up to a close frame or the end, and whether a fault came next.
type Reading = (Vec<Incoming>, bool);

fn decode(role: Role, wire: &[u8], mut next_cut: impl FnMut() -> usize) -> Reading {
    let (mut decoder, mut read) = (Decoder::new(role, LIMIT), Vec::new());
    let (mut start, mut end) = (0, 0);
    while !matches!(read.last(), Some(Incoming::Close(_))) {
        let mut input = &wire[start..end];
        match decoder.decode(&mut input) {
            Ok(Some(incoming)) => read.push(incoming),
            Ok(None) if end == wire.len() => break,
            Ok(None) => {
                assert!(input.len() < 14, "more than a header is left");
                start = end - input.len();
                end = wire.len().min(end + next_cut());
                continue;
            }
            Err(_) => return (read, true),
        }
        start = end - input.len();
    }
    (read, false)
}

/// A peer that has sent these bytes, and ignores the answers.
struct Replay<'a>(Cursor<&'a [u8]>);

impl Read for Replay<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 => Err(io::ErrorKind::WouldBlock.into()),
            count => Ok(count),
        }
    }
}

impl Write for Replay<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn read_by_tungstenite(role: Role, wire: &[u8]) -> Reading {
    use tungstenite::Message as Theirs;
    let config = WebSocketConfig::default().max_message_size(Some(LIMIT));
    let mut socket = WebSocket::from_raw_socket(Replay(Cursor::new(wire)), role, Some(config));
    let mut read = Vec::new();
    while !matches!(read.last(), Some(Incoming::Close(_))) {
        read.push(match socket.read() {
            Ok(Theirs::Text(text)) => Incoming::Message(text.as_str().into()),
            Ok(Theirs::Binary(bytes)) => Incoming::Message(bytes.into()),
            Ok(Theirs::Ping(payload)) => Incoming::Ping(payload.into()),
            Ok(Theirs::Pong(_)) => Incoming::Pong,
            Ok(Theirs::Close(None)) => Incoming::Close(Close::new(Close::NO_CODE, "")),
            Ok(Theirs::Close(Some(close))) => {
                Incoming::Close(Close::new(close.code.into(), &close.reason))
            }
            Ok(Theirs::Frame(_)) => unreachable!("it is only for writing"),
            Err(Error::Io(_)) => break,
            Err(_) => return (read, true),
        });
    }
    (read, false)
}

/// Around each length at which a header grows, and around the limit.
fn text(rng: &mut Rng) -> String {
    let length = match rng.u8(..40) {
        0 => rng.usize(65_534..65_538),
        1 => rng.usize(LIMIT - 1..LIMIT + 2),
        2..10 => rng.usize(124..129),
        _ => rng.usize(..30),
    };
    let mut text = "aé€😀".repeat(length / 10);
    text.extend((0..length % 10).map(|_| rng.alphanumeric()));
    text
}

fn control(rng: &mut Rng) -> (OpCode, bool, Vec<u8>) {
    let mut payload = text(rng).into_bytes();
    let kind = [Control::Ping, Control::Ping, Control::Pong, Control::Close][rng.usize(..4)];
    if kind == Control::Close && rng.u8(..4) > 0 {
        let code = [
            999, 1000, 1005, 1006, 1013, 1015, 2999, 3000, 4999, 5000_u16,
        ];
        payload.splice(..0, code[rng.usize(..code.len())].to_be_bytes());
    }
    (OpCode::Control(kind), true, payload)
}

/// Messages in fragments that may split a character, with control frames between them.
fn frames(rng: &mut Rng) -> Vec<(OpCode, bool, Vec<u8>)> {
    let mut frames = Vec::new();
    for _ in 0..rng.usize(1..5) {
        let mut kind = if rng.bool() { Data::Text } else { Data::Binary };
        let mut rest = text(rng).into_bytes();
        while rng.u8(..3) == 0 {
            let piece = rest.drain(..rng.usize(..=rest.len())).collect();
            frames.push((OpCode::Data(kind), false, piece));
            frames.extend(rng.bool().then(|| control(rng)));
            kind = Data::Continue;
        }
        frames.push((OpCode::Data(kind), true, rest));
        frames.extend((rng.u8(..4) == 0).then(|| control(rng)));
    }
    frames
}

/// What a peer of `reader` might send, with a rule broken now and then.
fn conversation(rng: &mut Rng, reader: Role) -> Vec<u8> {
    let mut wire = Vec::new();
    for (opcode, is_final, mut payload) in frames(rng) {
        let fault = rng.u8(..100);
        if fault == 0 {
            payload.insert(rng.usize(..=payload.len()), rng.u8(0x80..));
        }
        let mut frame = Frame::pong(payload);
        let header = frame.header_mut();
        header.opcode = if fault < 98 {
            opcode
        } else {
            rng.u8(..16).into()
        };
        header.is_final = is_final != (fault == 1);
        (header.rsv1, header.rsv2, header.rsv3) = (fault == 2, fault == 3, fault == 4);
        let is_masked = (reader == Role::Server) != (fault == 5);
        header.mask = is_masked.then(|| rng.u32(..).to_be_bytes());
        frame.format(&mut wire).unwrap();
    }
    wire
}

#[test]
fn input_is_read_as_tungstenite_reads_it_wherever_it_is_cut() {
    let mut refused = 0;
    for seed in 0..3_000 {
        let mut rng = Rng::with_seed(seed);
        let role = if rng.bool() {
            Role::Server
        } else {
            Role::Client
        };
        let wire = conversation(&mut rng, role);
        let longest = [1, 7, 200, 100_000][rng.usize(..4)].max(wire.len() / 500);
        let read = decode(role, &wire, || rng.usize(1..=longest));
        assert!(read == read_by_tungstenite(role, &wire), "seed {seed}");
        refused += usize::from(read.1);
    }
    assert!((500..2_000).contains(&refused), "{refused} were refused");
}

#[test]
fn tungstenite_reads_what_is_written_however_little_is_sent_at_a_time() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let (writer, reader) =
            [(Role::Server, Role::Client), (Role::Client, Role::Server)][rng.usize(..2)];
        let (mut encoder, mut wire, mut expected) = (Encoder::new(writer), Vec::new(), Vec::new());
        for _ in 0..3 {
            let mut text = text(&mut rng);
            text.truncate(text.floor_char_boundary(LIMIT));
            let message = match rng.u8(..2) {
                0 => Message::from(text),
                _ => Message::from(text.into_bytes()),
            };
            encoder.message(&message);
            encoder.ping();
            encoder.pong(b"hi");
            expected.extend([
                Incoming::Message(message),
                Incoming::Ping(Vec::new()),
                Incoming::Pong,
            ]);
            let count = encoder.unsent().len().min(rng.usize(..200));
            wire.extend(&encoder.unsent()[..count]);
            encoder.mark_sent(count);
        }
        let close = [
            Close::new(Close::NO_CODE, ""),
            Close::new(4000, &"é".repeat(99)),
        ];
        let close = &close[rng.usize(..2)];
        encoder.close(close);
        expected.push(Incoming::Close(close.clone()));
        wire.extend(encoder.unsent());
        assert!(
            read_by_tungstenite(reader, &wire) == (expected, false),
            "seed {seed}"
        );
    }
}

#[test]
fn a_claimed_length_is_refused_at_once_or_else_not_trusted() {
    let header = [[0x82, 0xFF].as_slice(), &[0xFF; 8], &[0; 4]].concat();
    let refusal = Decoder::new(Role::Server, LIMIT).decode(&mut &header[..]);
    assert!(matches!(refusal, Err(Error::Capacity(_))));
    let mut unlimited = Decoder::new(Role::Server, usize::MAX);
    assert_eq!(unlimited.decode(&mut &header[..]).unwrap(), None);
}
