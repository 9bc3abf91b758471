# Each project template, made in an empty folder, builds, passes its tests and serves.
repository=$PWD
cargo build --locked --package linkroute-cli
target=$(cargo metadata --no-deps --format-version 1 | python3 -c 'import json, sys; print(json.load(sys.stdin)["target_directory"])')
linkroute=$target/debug/linkroute

scratch=$(mktemp -d)
dev=
trap '[[ -z $dev ]] || kill "$dev"; rm -rf "$scratch"' EXIT
mkdir "$scratch/.cargo"
echo "build.target-dir = '$target/tmp/apps/target'" >"$scratch/.cargo/config.toml"

# Passes once the page at a path holds the text. Vite renders nothing until it has warmed up.
expect() {
    local url page
    for _ in {1..120}; do
        url=$(sed -n 's/^linkroute: serving on //p' dev.log)
        page=$([[ -z $url ]] || curl --silent --location --max-time 300 --header 'accept: text/html' "$url$1")
        [[ $page == *"$2"* ]] && return
        sleep 0.5
    done
    cat dev.log
    echo "no '$2' at $1 in: $page"
    return 1
}

for template in api site react; do
    echo "template: $template"
    cd "$scratch"
    "$linkroute" new "my-$template" --template "$template" --framework-path "$repository"
    cd "my-$template"
    # The same versions as the workspace's, so that the three share one build of them.
    cp "$repository/Cargo.lock" .
    [[ -s .github/workflows/ci.yml ]]
    cargo fmt --check
    cargo test --quiet
    cargo build --quiet 2>&1 | tee warnings.log
    [[ ! -s warnings.log ]]
    "$linkroute" routes | grep home

    : >dev.log
    "$linkroute" dev --port 0 >dev.log 2>&1 &
    dev=$!
    case $template in
    api)
        expect /notes '[]'
        expect / 'my-api'
        "$linkroute" openapi | grep '/notes/{id}'
        ;;
    site)
        expect / 'Hello, <em>world</em>'
        expect /guide '<table>'
        expect /style.css 'color-scheme'
        ;;
    react)
        expect / 'Hello, <em>world</em>'
        expect /about '<main><h1>About</h1>'
        expect /nothing '<main><h1><em>404</em>'
        for script in lint build; do npm run --prefix frontend "$script"; done
        # The only type error is that of a prop which the handler does not send.
        sed -i 's/: PropsOf<"Home">/& \& { renamed?: string }/' frontend/pages/Home.tsx
        (npm run --silent --prefix frontend typecheck || true) | tee types.log
        [[ $(grep 'error TS' types.log) =~ ^linkroute\.ts[^$'\n']*renamed[^$'\n']*$ ]]
        cargo test --quiet
        ;;
    esac
    kill "$dev"
    wait "$dev"
    dev=
done
