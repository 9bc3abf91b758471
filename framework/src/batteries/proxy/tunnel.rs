//! A WebSocket connection passing through.
//!
//! Frames are streamed untouched, so any size and any extension works. Only their lengths are
//! read, to find a place between two of them for the close frame at shutdown.

use std::io::{self, Cursor};
use std::pin::pin;
use std::time::Duration;

use hyper::upgrade::OnUpgrade;
use hyper_util::rt::TokioIo;
use tokio::io::{
    AsyncBufRead, AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader,
    BufWriter,
};
use tokio::time::timeout;
use tokio_tungstenite::tungstenite::protocol::CloseFrame;
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;
use tokio_tungstenite::tungstenite::protocol::frame::{Frame, FrameHeader};

use crate::Shutdown;

/// How long one side may go on after the other has ended.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(2);

/// Frames to a server must be masked. This one's content is fixed, so its mask need not be random.
const MASK: [u8; 4] = *b"link";

pub(super) async fn run(client: OnUpgrade, upstream: OnUpgrade, shutdown: Shutdown) {
    let Ok((client, upstream)) = tokio::try_join!(client, upstream) else {
        return;
    };
    let (from_client, to_client) = tokio::io::split(TokioIo::new(client));
    let (from_upstream, to_upstream) = tokio::io::split(TokioIo::new(upstream));
    let mut up = pin!(relay(from_client, to_upstream, Some(MASK), &shutdown));
    let mut down = pin!(relay(from_upstream, to_client, None, &shutdown));
    // However it ends, the two sides see that for themselves.
    let _ended = tokio::select! {
        _ = &mut up => timeout(CLOSE_TIMEOUT, down).await,
        _ = &mut down => timeout(CLOSE_TIMEOUT, up).await,
    };
}

async fn relay(
    from: impl AsyncRead + Unpin,
    to: impl AsyncWrite + Unpin,
    mask: Option<[u8; 4]>,
    shutdown: &Shutdown,
) -> io::Result<()> {
    let (mut from, mut to) = (BufReader::new(from), BufWriter::new(to));
    let mut stopping = pin!(shutdown.wait());
    loop {
        tokio::select! {
            biased;
            () = &mut stopping => break,
            ended = async { from.fill_buf().await.map_or(true, <[u8]>::is_empty) } => if ended {
                return to.shutdown().await;
            },
        }
        copy_frame(&mut from, &mut to).await?;
    }
    to.write_all(&going_away(mask)?).await?;
    to.shutdown().await?;
    // Closing a socket with unread input resets it, and the peer may then lose the close frame.
    timeout(
        CLOSE_TIMEOUT,
        tokio::io::copy_buf(&mut from, &mut tokio::io::sink()),
    )
    .await??;
    Ok(())
}

async fn copy_frame(
    from: &mut (impl AsyncBufRead + Unpin),
    to: &mut (impl AsyncWrite + Unpin),
) -> io::Result<()> {
    let mut head = Vec::new();
    let length = loop {
        head.push(from.read_u8().await?);
        let parsed = FrameHeader::parse(&mut Cursor::new(&head)).map_err(io::Error::other)?;
        if let Some((_, length)) = parsed {
            break length;
        }
    };
    to.write_all(&head).await?;
    tokio::io::copy(&mut from.take(length), to).await?;
    to.flush().await
}

fn going_away(mask: Option<[u8; 4]>) -> io::Result<Vec<u8>> {
    let mut frame = Frame::close(Some(CloseFrame {
        code: CloseCode::Away,
        reason: "the server is stopping".into(),
    }));
    frame.header_mut().mask = mask;
    let mut bytes = Vec::new();
    frame.format(&mut bytes).map_err(io::Error::other)?;
    Ok(bytes)
}
