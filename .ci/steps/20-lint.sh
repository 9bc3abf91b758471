cargo fmt --all --check
cargo clippy --locked --workspace --all-targets --all-features -- -D warnings
cargo clippy --locked --package linkroute -- -D warnings

for lock in $(git ls-files '*package-lock.json' ':!framework-cli' ':!examples/helpdesk'); do
    npm run --prefix "$(dirname "$lock")" lint
    npm run --prefix "$(dirname "$lock")" typecheck
done

cargo fmt --all --check --manifest-path benches/Cargo.toml
cargo clippy --locked --manifest-path benches/Cargo.toml --workspace --all-targets -- -D warnings
