//! The request and response headers of htmx.
