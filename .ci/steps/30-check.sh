cargo check --locked --package linkroute
cargo check --locked --workspace --all-features
RUSTDOCFLAGS="-D warnings" cargo doc --locked --package linkroute --all-features --no-deps
