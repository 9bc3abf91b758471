# `inventory` is pinned only for as long as its newest version raises a warning in users' crates.
pinned=$(sed -n 's/^inventory = "\(=.*\)"/\1/p' framework/Cargo.toml)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/src"
cat >"$work/src/lib.rs" <<'RUST'
pub struct Route;
inventory::collect!(Route);
inventory::submit!(Route);
RUST

# warnings REQUIREMENT
warnings() {
    printf 'package = { name = "user", edition = "2024" }\ndependencies.inventory = "%s"\n' "$1" >"$work/Cargo.toml"
    rm -f "$work/Cargo.lock"
    cargo check --quiet --manifest-path "$work/Cargo.toml" --target-dir "$work/target" 2>"$work/log" ||
        { cat "$work/log" >&2; return 1; }
    sed -n '/^warning/p' "$work/log"
}

with_pin=$(warnings "$pinned")
with_newest=$(warnings 0.3)
[[ -z $with_pin ]] || { echo "inventory $pinned warns too: $with_pin"; exit 1; }
[[ $with_newest ]] || {
    echo "The newest inventory no longer warns. Lift its pin in framework/Cargo.toml, and remove this step."
    exit 1
}
echo "inventory stays at $pinned, for the newest gives: $with_newest"
