//! The README, and the manual's pages on the default build.

page!(readme, "../README.md");
page!(routing, "routing.md");
page!(extractors, "extractors.md");
page!(responses, "responses.md");
page!(middleware, "middleware.md");
page!(errors, "errors.md");
page!(testing, "testing.md");
page!(coming_from, "coming-from-express-or-axum.md");
page!(server, "server.md", "tls", "http2");
