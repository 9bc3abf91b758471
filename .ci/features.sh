# Each feature builds alone, without a warning. The target folder is its own, so it blocks no step.
features=$(sed -n '/^\[features\]/,/^\[dependencies\]/s/^\([a-z0-9-]*\) = .*/\1/p' framework/Cargo.toml)
for feature in $features; do
    echo "feature: $feature"
    cargo clippy --quiet --locked --target-dir target/features --package linkroute --features "$feature" -- -D warnings
done
