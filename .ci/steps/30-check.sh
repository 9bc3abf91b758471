cargo check --locked --package linkroute
cargo check --locked --workspace --all-features
RUSTDOCFLAGS="-D warnings" cargo doc --locked --package linkroute --all-features --no-deps

# Each feature builds alone, without a warning.
features=$(sed -n '/^\[features\]/,/^\[dependencies\]/s/^\([a-z0-9-]*\) = .*/\1/p' framework/Cargo.toml)
for feature in $features; do
    echo "feature: $feature"
    cargo clippy --quiet --locked --package linkroute --features "$feature" -- -D warnings
done
