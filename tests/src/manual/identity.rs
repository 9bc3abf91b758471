//! The manual's pages on identity.

page!(auth, "auth.md", "auth");
page!(cookies, "cookies.md", "cookies");
page!(
    deployment,
    "deployment.md",
    "rate-limit",
    "redis",
    "sessions",
    "tls"
);
page!(oidc, "oidc.md", "oidc");
page!(rate_limit, "rate-limit.md", "auth", "rate-limit", "redis");
page!(redis, "redis.md", "rate-limit", "redis", "sessions", "tls");
page!(sessions, "sessions.md", "postgres", "redis", "sqlite");
page!(oidc_login, "oidc-login.md", "oidc-login");
page!(
    idempotency,
    "idempotency.md",
    "idempotency",
    "auth",
    "redis"
);
