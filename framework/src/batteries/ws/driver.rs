//! The owner of a connection, which keeps it alive and ends it properly whatever the holder of the
//! [`Socket`] is doing.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use bytes::Bytes;
use futures_util::{Sink, SinkExt, Stream, StreamExt};
use hyper::upgrade::Upgraded;
use hyper_util::rt::TokioIo;
use tokio::io::AsyncWriteExt;
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::error::ProtocolError;
use tokio_tungstenite::tungstenite::protocol::{CloseFrame, Role, WebSocketConfig};
use tokio_tungstenite::tungstenite::{Error, Message as Frame};

use super::settings::Settings;
use super::socket::Outgoing;
use super::{Close, Message, Sender, Socket};

const SEND_QUEUE: usize = 16;
/// Small, because each may be as large as the limit on messages.
const RECEIVE_QUEUE: usize = 2;
/// How many pongs may be unsent before reading pauses. tungstenite would buffer any number.
const CONTROL_QUEUE: usize = 64;
/// tungstenite's 128 KiB would be most of an idle connection's memory.
const READ_BUFFER: usize = 8 << 10;
/// How long the peer has to answer a close.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) type Connection = WebSocketStream<TokioIo<Upgraded>>;

pub(super) struct Driver {
    connection: Connection,
    incoming: mpsc::Sender<Message>,
    outgoing: mpsc::Receiver<Outgoing>,
    ending: Arc<OnceLock<Close>>,
    ping_interval: Duration,
}

/// What reading asks of writing.
enum Control {
    Ping,
    FlushPong,
}

enum Ending {
    /// This side closes, once it has sent what is queued.
    Finished(Close),
    /// This side closes, and sends nothing else.
    Closing(Close),
    ByPeer(Close),
    Lost(&'static str),
}

impl Driver {
    pub(super) async fn new(
        upgraded: Upgraded,
        role: Role,
        settings: &Settings,
        protocol: Option<String>,
    ) -> (Self, Socket) {
        let config = WebSocketConfig::default()
            .read_buffer_size(READ_BUFFER)
            .max_message_size(Some(settings.max_message_size))
            .max_frame_size(Some(settings.max_message_size));
        let connection = Connection::from_raw_socket(TokioIo::new(upgraded), role, Some(config));
        let (incoming, received) = mpsc::channel(RECEIVE_QUEUE);
        let (sender, outgoing) = mpsc::channel(SEND_QUEUE);
        let socket = Socket {
            incoming: received,
            sender: Sender(sender),
            ending: Arc::default(),
            protocol,
        };
        let driver = Self {
            connection: connection.await,
            incoming,
            outgoing,
            ending: Arc::clone(&socket.ending),
            ping_interval: settings.ping_interval,
        };
        (driver, socket)
    }

    /// Completes when the [`Socket`] has been dropped. It must not outlive [`run`](Self::run).
    pub(super) fn abandoned(&self) -> impl Future<Output = ()> + use<> {
        let incoming = self.incoming.clone();
        async move { incoming.closed().await }
    }

    /// Carries messages until either side closes or `finished` completes, and returns the spent
    /// connection.
    pub(super) async fn run(mut self, finished: impl Future<Output = Close>) -> Connection {
        let (asked, controls) = mpsc::channel(CONTROL_QUEUE);
        let (mut sink, source) = (&mut self.connection).split();
        let ending = tokio::select! {
            ending = read(source, &self.incoming, asked, self.ping_interval) => ending,
            ending = write(&mut sink, &mut self.outgoing, controls) => ending,
            close = finished => Ending::Finished(close),
        };
        self.outgoing.close();
        let ending = match ending {
            Ending::Finished(close) => {
                let patience = match close.code() {
                    Close::GOING_AWAY => CLOSE_TIMEOUT,
                    _ => self.ping_interval.saturating_mul(2),
                };
                send_rest(&mut sink, &mut self.outgoing, close, patience).await
            }
            other => other,
        };
        drop(sink);
        self.ending.get_or_init(|| match &ending {
            Ending::Finished(close) | Ending::Closing(close) | Ending::ByPeer(close) => {
                close.clone()
            }
            Ending::Lost(reason) => Close::new(Close::LOST, reason),
        });
        drop((self.incoming, self.outgoing));
        let goodbye = say_goodbye(&mut self.connection, ending);
        let _peer_is_gone = timeout(CLOSE_TIMEOUT, goodbye).await;
        self.connection
    }
}

async fn read(
    mut source: impl Stream<Item = Result<Frame, Error>> + Unpin,
    incoming: &mpsc::Sender<Message>,
    controls: mpsc::Sender<Control>,
    ping_interval: Duration,
) -> Ending {
    loop {
        let mut next = timeout(ping_interval, source.next()).await;
        if next.is_err() {
            let _writing_is_stuck = controls.try_send(Control::Ping);
            next = timeout(ping_interval, source.next()).await;
        }
        let message = match next {
            Ok(Some(Ok(Frame::Text(text)))) => Message::from(text.as_str()),
            Ok(Some(Ok(Frame::Binary(bytes)))) => Message::from(bytes),
            Ok(Some(Ok(Frame::Close(frame)))) => {
                let given = |frame: CloseFrame| Close::new(frame.code.into(), &frame.reason);
                return Ending::ByPeer(frame.map_or_else(|| Close::new(1005, ""), given));
            }
            Ok(Some(Ok(Frame::Ping(_)))) => {
                let _writing_has_ended = controls.send(Control::FlushPong).await;
                continue;
            }
            Ok(Some(Ok(_pong))) => continue,
            Ok(Some(Err(error))) => return ending_for(&error),
            Ok(None) => return Ending::Lost(""),
            Err(_) => return Ending::Lost("the peer did not answer a ping"),
        };
        let _nobody_listens = incoming.send(message).await;
    }
}

fn ending_for(error: &Error) -> Ending {
    let code = match error {
        Error::Protocol(ProtocolError::ResetWithoutClosingHandshake) => return Ending::Lost(""),
        Error::Protocol(_) => 1002,
        Error::Utf8(_) => 1007,
        Error::Capacity(_) => 1009,
        _ => return Ending::Lost(""),
    };
    Ending::Closing(Close::new(code, &error.to_string()))
}

/// Each message is in the sink before the next wait, so cancelling this loses none.
async fn write(
    sink: &mut (impl Sink<Frame> + Unpin),
    outgoing: &mut mpsc::Receiver<Outgoing>,
    mut controls: mpsc::Receiver<Control>,
) -> Ending {
    while sink.flush().await.is_ok() {
        let frame = tokio::select! {
            Some(next) = outgoing.recv() => match next {
                Outgoing::Message(message) => frame(message),
                Outgoing::Close(close) => return Ending::Closing(close),
            },
            Some(control) = controls.recv() => match control {
                Control::Ping => Frame::Ping(Bytes::new()),
                Control::FlushPong => continue,
            },
            else => break,
        };
        if sink.feed(frame).await.is_err() {
            break;
        }
    }
    Ending::Lost("")
}

/// Sends what is queued, unless the peer stops taking it.
async fn send_rest(
    sink: &mut (impl Sink<Frame> + Unpin),
    outgoing: &mut mpsc::Receiver<Outgoing>,
    close: Close,
    patience: Duration,
) -> Ending {
    while let Ok(Ok(())) = timeout(patience, sink.flush()).await {
        let message = match outgoing.recv().await {
            Some(Outgoing::Message(message)) => message,
            Some(Outgoing::Close(own)) => return Ending::Closing(own),
            None => return Ending::Closing(close),
        };
        if sink.feed(frame(message)).await.is_err() {
            break;
        }
    }
    Ending::Lost("")
}

fn frame(message: Message) -> Frame {
    match message {
        Message::Text(text) => Frame::text(text),
        Message::Binary(bytes) => Frame::Binary(bytes),
    }
}

async fn say_goodbye(connection: &mut Connection, ending: Ending) -> Result<(), Error> {
    match ending {
        Ending::Lost(_) => return Ok(()),
        // tungstenite has queued the answer.
        Ending::ByPeer(_) => connection.flush().await?,
        Ending::Finished(close) | Ending::Closing(close) => {
            let (code, reason) = (close.code().into(), close.reason().into());
            connection.close(Some(CloseFrame { code, reason })).await?;
            while let Some(Ok(_until_the_answer)) = connection.next().await {}
        }
    }
    // Closing a socket with unread input resets it, and the peer may then lose the close frame.
    let socket = connection.get_mut();
    socket.shutdown().await?;
    tokio::io::copy(socket, &mut tokio::io::sink()).await?;
    Ok(())
}
