//! The README, the manual's pages on the core, and the macros' examples.

page!(readme, "../README.md");
page!(routing, "routing.md", "regex");
page!(extractors, "extractors.md", "typed-header");
page!(responses, "responses.md");
page!(middleware, "middleware.md", "cross-site", "ip-filter");
page!(composing, "composing.md", "cors");
page!(guards, "guards.md", "ip-filter", "sessions");
page!(errors, "errors.md");
page!(extending, "extending.md");
page!(testing, "testing.md");
page!(coming_from, "coming-from-express-or-axum.md");
page!(background_work, "background-work.md");
page!(health, "health.md", "health");
page!(server, "server.md", "tls", "http2");

page!(route_macro, "../framework-macros/src/examples/route.md");
page!(
    middleware_macro,
    "../framework-macros/src/examples/middleware.md"
);
page!(group_macro, "../framework-macros/src/examples/group.md");
page!(catch_macro, "../framework-macros/src/examples/catch.md");
page!(
    http_error_macro,
    "../framework-macros/src/examples/http_error.md"
);
page!(typed_calls, "typed-calls.md");
page!(client, "client.md", "client");
