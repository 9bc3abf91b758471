# The README's command, then the tests that need more than Rust: Redis, Chromium, Node, nghttp.
cargo test --workspace --all-features
cargo test --workspace --all-features --tests -- --ignored
