# Conduit against its own API description: the validator, the typed client, then schemathesis.
tools=target/openapi-tools
python3 -m venv "$tools"
"$tools/bin/pip" install --quiet openapi-spec-validator==0.9.0 schemathesis==4.32.5
tools=$(realpath "$tools/bin")

client=examples/conduit/client
npm run --prefix "$client" typecheck
"$tools/openapi-spec-validator" --schema 3.1 "$client/openapi.json"

cargo build --package conduit
scratch=$(mktemp -d)
touch "$scratch/log"
HOST=127.0.0.1 PORT=0 DATABASE_URL="sqlite://$scratch/conduit.db" target/debug/conduit 2>"$scratch/log" &
server=$!
trap 'kill "$server"; wait "$server"; grep "^error" "$scratch/log" || true; rm -rf "$scratch"' EXIT
for _ in $(seq 600); do
    url=$(sed -n 's/^listening on //p' "$scratch/log")
    [[ -z $url ]] || break
    sleep 0.1
done
[[ $url == http://127.0.0.1:* ]] || { cat "$scratch/log"; exit 1; }

npm start --prefix "$client" -- "$url"

token=$(curl --silent --show-error --fail "$url/api/users" --header "Content-Type: application/json" \
    --data '{"user": {"username": "fuzzer", "email": "fuzzer@example.com", "password": "correct horse"}}' |
    python3 -c 'import json, sys; print(json.load(sys.stdin)["user"]["token"])')
# Not `negative_data_rejection`: serde also reads a struct from an array, which no schema says.
checks=(
    not_a_server_error status_code_conformance content_type_conformance response_headers_conformance
    response_schema_conformance ignored_auth use_after_free
)
cd "$scratch"
timeout 900 "$tools/schemathesis" run "$url/openapi.json" --header "Authorization: Token $token" \
    --checks "$(IFS=,; echo "${checks[*]}")" --seed 1 --max-examples 50 --workers 1 \
    --generation-database none --suppress-health-check all --max-redirects 0 --request-timeout 60 --no-color
