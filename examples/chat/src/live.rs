//! Posts over a WebSocket, and who is online as an event stream.

use linkroute::prelude::*;
use linkroute::sse::{Event, Sse};
use linkroute::ws::{Message, Upgrade, WebSocket};

use crate::account::{Members, User};
use crate::room::{Content, Room};

#[get("/posts", group = Members)]
fn posts(request: WebSocket, user: Local<User>, room: State<Room>) -> Upgrade {
    request.on_upgrade(async move |mut socket| {
        let _visit = room.enter(&user.name);
        let (history, mut posts) = room.follow();
        for post in history {
            socket.send(Message::json(post)?).await?;
        }
        loop {
            tokio::select! {
                post = posts.recv() => {
                    // The page reconnects, and gets the history afresh.
                    let post = post.map_err(|_| Error::too_many_requests("you fell behind"))?;
                    socket.send(Message::json(post)?).await?;
                }
                message = socket.recv() => match message {
                    Some(Message::Text(text)) => room.post(&user.name, Content::Text { text }).await?,
                    Some(_) => return Err(Error::bad_request("a post is text")),
                    None => return Ok(()),
                },
            }
        }
    })
}

#[get("/online", group = Members)]
fn online(room: State<Room>) -> Sse {
    let mut presence = room.presence();
    Sse::new(async move |events| {
        loop {
            let names: Vec<String> = presence.borrow_and_update().keys().cloned().collect();
            events.send(Event::json(names)?.event("online")).await?;
            presence.changed().await?;
        }
    })
}
