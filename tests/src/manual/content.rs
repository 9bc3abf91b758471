//! The manual's pages on content.

page!(caching, "caching-and-compression.md", "compress", "etag");
page!(cors, "cors.md", "cors", "cross-site");
page!(files, "files.md", "files");
page!(
    observability,
    "observability.md",
    "logging",
    "metrics",
    "request-id"
);
page!(opentelemetry, "opentelemetry.md", "opentelemetry");
page!(
    security_headers,
    "security-headers.md",
    "default-headers",
    "permissions-policy",
    "security-headers"
);
page!(preconditions, "preconditions.md", "etag");
