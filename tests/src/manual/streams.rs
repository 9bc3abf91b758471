//! The manual's pages on streams.

page!(proxy, "proxy.md", "proxy");
page!(server_sent_events, "server-sent-events.md", "sse");
page!(uploads, "uploads.md", "multipart");
page!(websocket, "websocket.md", "ws");
page!(ndjson, "ndjson.md", "ndjson");
page!(
    topics,
    "topics.md",
    "topics",
    "sse",
    "ws",
    "redis",
    "postgres"
);
