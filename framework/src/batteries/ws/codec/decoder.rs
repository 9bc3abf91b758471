//! Puts messages together from bytes that may be cut anywhere.

use std::io::Cursor;
use std::mem::take;

use tungstenite::Result;
use tungstenite::error::{CapacityError, ProtocolError};
use tungstenite::protocol::Role;
use tungstenite::protocol::frame::FrameHeader;
use tungstenite::protocol::frame::coding::{CloseCode, Control, Data, OpCode};

use super::{Close, Message, toggle_mask};

const MAX_CONTROL_PAYLOAD: usize = 125;
/// The most room that is made on a header's word alone, however high the limit is set.
const MAX_RESERVATION: usize = 1 << 20;

#[derive(Debug, PartialEq)]
pub(crate) enum Incoming {
    Message(Message),
    Ping(Vec<u8>),
    Pong,
    Close(Close),
}

pub(crate) struct Decoder {
    role: Role,
    max_message_size: usize,
    /// The frame whose payload is arriving.
    frame: Option<Frame>,
    /// The kind of the message that has begun.
    kind: Option<Data>,
    content: Vec<u8>,
    /// How much of `content` is known to be UTF-8.
    checked: usize,
    /// The payload of a control frame, which may come between two frames of a message.
    control: Vec<u8>,
}

struct Frame {
    header: FrameHeader,
    length: usize,
    received: usize,
}

impl Decoder {
    pub(crate) fn new(role: Role, max_message_size: usize) -> Self {
        Self {
            role,
            max_message_size,
            frame: None,
            kind: None,
            content: Vec::new(),
            checked: 0,
            control: Vec::new(),
        }
    }

    /// How many bytes of the current frame are still to come.
    pub(crate) fn missing(&self) -> usize {
        (self.frame.as_ref()).map_or(0, |frame| frame.length - frame.received)
    }

    /// Takes from `input` until something is complete. If nothing is, it leaves at most the start
    /// of a header. It must not be used again after an error.
    pub(crate) fn decode(&mut self, input: &mut &[u8]) -> Result<Option<Incoming>> {
        while !input.is_empty() {
            let mut frame = match self.frame.take() {
                Some(frame) => frame,
                None => match self.begin_frame(input)? {
                    Some(frame) => frame,
                    None => break,
                },
            };
            self.take_payload(&mut frame, input);
            if frame.received < frame.length {
                self.frame = Some(frame);
            } else if let Some(incoming) = self.end_frame(&frame.header)? {
                return Ok(Some(incoming));
            }
        }
        Ok(None)
    }

    fn begin_frame(&mut self, input: &mut &[u8]) -> Result<Option<Frame>> {
        let mut cursor = Cursor::new(*input);
        let Some((header, length)) = FrameHeader::parse(&mut cursor)? else {
            return Ok(None);
        };
        *input = &input[usize::try_from(cursor.position()).unwrap_or(input.len())..];
        let length = usize::try_from(length).unwrap_or(usize::MAX);
        self.check(&header, length)?;
        if let OpCode::Data(kind) = header.opcode {
            let size = self.content.len().saturating_add(length);
            if size > self.max_message_size {
                let max_size = self.max_message_size;
                return Err(CapacityError::MessageTooLong { size, max_size }.into());
            }
            if self.kind.is_none() {
                self.kind = Some(kind);
                self.content = Vec::with_capacity(length.min(MAX_RESERVATION));
            }
        }
        Ok(Some(Frame {
            header,
            length,
            received: 0,
        }))
    }

    fn check(&self, header: &FrameHeader, length: usize) -> Result<(), ProtocolError> {
        if header.rsv1 || header.rsv2 || header.rsv3 {
            return Err(ProtocolError::NonZeroReservedBits);
        }
        match (self.role, header.mask) {
            (Role::Server, None) => return Err(ProtocolError::UnmaskedFrameFromClient),
            (Role::Client, Some(_)) => return Err(ProtocolError::MaskedFrameFromServer),
            _ => {}
        }
        match (header.opcode, self.kind) {
            (OpCode::Control(_), _) if !header.is_final => {
                Err(ProtocolError::FragmentedControlFrame)
            }
            (OpCode::Control(_), _) if length > MAX_CONTROL_PAYLOAD => {
                Err(ProtocolError::ControlFrameTooBig)
            }
            (OpCode::Data(Data::Continue), None) => Err(ProtocolError::UnexpectedContinueFrame),
            (OpCode::Data(kind), Some(_)) if kind != Data::Continue => {
                Err(ProtocolError::ExpectedFragment(kind))
            }
            _ => Ok(()),
        }
    }

    fn take_payload(&mut self, frame: &mut Frame, input: &mut &[u8]) {
        let piece;
        (piece, *input) = input.split_at(input.len().min(frame.length - frame.received));
        let payload = match frame.header.opcode {
            OpCode::Data(_) => &mut self.content,
            OpCode::Control(_) => &mut self.control,
        };
        let start = payload.len();
        payload.extend_from_slice(piece);
        if let Some(mask) = frame.header.mask {
            toggle_mask(&mut payload[start..], mask, frame.received);
        }
        frame.received += piece.len();
    }

    fn end_frame(&mut self, header: &FrameHeader) -> Result<Option<Incoming>> {
        let incoming = match header.opcode {
            OpCode::Data(_) if header.is_final => Incoming::Message(self.end_message()?),
            OpCode::Data(_) => return self.check_text_so_far().map(|()| None),
            OpCode::Control(Control::Ping) => Incoming::Ping(take(&mut self.control)),
            OpCode::Control(Control::Close) => Incoming::Close(close(&take(&mut self.control))?),
            // `FrameHeader::parse` refuses the reserved ones.
            OpCode::Control(Control::Pong | Control::Reserved(_)) => {
                self.control.clear();
                Incoming::Pong
            }
        };
        Ok(Some(incoming))
    }

    fn end_message(&mut self) -> Result<Message> {
        let content = take(&mut self.content);
        self.checked = 0;
        Ok(match self.kind.take() {
            Some(Data::Text) => Message::Text(String::from_utf8(content)?),
            _ => Message::Binary(content.into()),
        })
    }

    /// Refuses bad text without waiting for its last frame. A frame may end within a character.
    fn check_text_so_far(&mut self) -> Result<()> {
        if self.kind == Some(Data::Text) {
            self.checked += match str::from_utf8(&self.content[self.checked..]) {
                Ok(text) => text.len(),
                Err(cut) if cut.error_len().is_none() => cut.valid_up_to(),
                Err(invalid) => return Err(invalid.into()),
            };
        }
        Ok(())
    }
}

fn close(payload: &[u8]) -> Result<Close> {
    match payload {
        [] => Ok(Close::new(Close::NO_CODE, "")),
        [_] => Err(ProtocolError::InvalidCloseSequence.into()),
        [high, low, reason @ ..] => {
            let (code, reason) = (u16::from_be_bytes([*high, *low]), str::from_utf8(reason)?);
            Ok(if CloseCode::from(code).is_allowed() {
                Close::new(code, reason)
            } else {
                Close::new(1002, "Protocol violation")
            })
        }
    }
}
