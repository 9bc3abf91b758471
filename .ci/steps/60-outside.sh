# A project outside the checkout serves its library crate's route: in debug with linkroute from a
# git URL, and in release with fat LTO from the packaged crates. Hello world stays lean.
crates=$(cargo tree --locked --package hello --edges normal,build --prefix none | cut -d' ' -f1,2 | sort -u | wc -l)
echo "hello world pulls in $((crates - 1)) crates"
((crates - 1 <= 55))

root=$PWD
work=$(mktemp -d)
trap 'kill "${server:-}" 2>/dev/null || true; rm -rf "$work"' EXIT

cargo package --package=linkroute{,-macros,-cli} --no-verify --allow-dirty --quiet
for archive in target/package/linkroute-{,macros-}[0-9]*.crate; do
    tar -xzf "$archive" -C "$work"
done
packaged=("$work"/linkroute-[0-9]*)
packaged_macros=("$work"/linkroute-macros-*)

mkdir -p "$work"/app/{src,shop/src}
cd "$work/app"
cat > shop/Cargo.toml <<'TOML'
package = { name = "shop", edition = "2024" }
dependencies.linkroute.workspace = true
TOML
cat > shop/src/lib.rs <<'RUST'
#![deny(warnings)]
#[linkroute::get("/items/:id")]
async fn item(id: u32) -> String { format!("item {id}") }
RUST
cat > src/main.rs <<'RUST'
#[tokio::main]
async fn main() -> linkroute::Result<()> { linkroute::app!(shop).run().await }
RUST

# serves PROFILE FOLDER MANIFEST-LINES
serves() {
    cat > Cargo.toml <<TOML
package = { name = "app", edition = "2024" }
profile.release.lto = "fat"
dependencies.linkroute.workspace = true
dependencies.shop.path = "shop"
dependencies.tokio = { version = "1", features = ["macros", "rt-multi-thread"] }
$3
TOML
    rm -f Cargo.lock
    cargo build --quiet --profile "$1" --target-dir target
    HOST=127.0.0.1 PORT=0 "target/$2/app" 2> log &
    server=$!
    for _ in {1..100}; do
        url=$(sed -n 's/^listening on //p' log)
        [[ $url ]] && break
        sleep 0.1
    done
    [[ $(curl -sS --noproxy '*' --max-time 10 "$url/items/7") == "item 7" ]]
    kill "$server"
    wait "$server"
    echo "served in the $1 profile"
}

serves dev debug "workspace.dependencies.linkroute = { git = 'file://$root', rev = '$(git -C "$root" rev-parse HEAD)' }"
serves release release "workspace.dependencies.linkroute.path = '${packaged[0]}'
patch.crates-io.linkroute-macros.path = '${packaged_macros[0]}'"
