# Real clients against a real server, directly and through proxies, counting what arrives.
cargo build --locked --workspace --all-features --example matrix-server
target/python/bin/python -B tests/clients/matrix.py target/debug/examples/matrix-server
