# Holds the API description to the server. The app in tests/contract has every kind of input and
# response, and is called by two generated clients, by Swagger UI and by schemathesis.
python3 -m venv target/openapi-tools
PATH=$PWD/target/openapi-tools/bin:$PATH
pip install --quiet --requirement tests/contract/requirements.txt

cd tests/contract
rm -rf generated
npm run --silent typecheck
openapi-spec-validator --schema 3.1 generated/openapi.json

# The generator warns of each `text/plain` or `*/*` body, and must understand every schema.
openapi-python-client generate --path generated/openapi.json --meta none \
    --output-path generated/contract_client >generated/python.log 2>&1
if grep -A2 "^Unable" generated/python.log; then exit 1; fi
# Version 0.29.1 forgets this import where a body has several media types.
sed -i 's/types import UNSET, Response$/&, Unset/' generated/contract_client/api/*/*.py
export PYTHONPATH=$PWD:$PWD/generated MYPYPATH=$PWD/generated PYTHONDONTWRITEBYTECODE=1
ruff format --no-cache --check --line-length 100 ./*.py
ruff check --no-cache --line-length 100 --target-version py311 --extend-select B,E,I,UP ./*.py
mypy --cache-dir ../../target/mypy-contract --strict --follow-imports silent ./*.py

touch generated/app.log
HOST=127.0.0.1 PORT=0 ../../target/debug/examples/contract 2>generated/app.log &
server=$!
trap 'kill "$server"; wait "$server"' EXIT
for _ in $(seq 600); do
    url=$(sed -n 's/^listening on //p' generated/app.log)
    [[ -z $url ]] || break
    sleep 0.1
done
[[ $url == http://127.0.0.1:* ]] || { cat generated/app.log; exit 1; }

npm start --silent -- "$url"
python calls.py "$url"
(cd ../browser && node --import tsx docs-forms.ts "$url")

# Two routes fail with a 500 on purpose, and `reads_what_was_sent` refuses one from an echo.
checks=(
    reads_what_was_sent status_code_conformance content_type_conformance
    response_headers_conformance response_schema_conformance
)
cd generated
SCHEMATHESIS_HOOKS=fuzz timeout 900 schemathesis run "$url/openapi.json" \
    --checks "$(IFS=,; echo "${checks[*]}")" --mode positive --phases examples,coverage,fuzzing \
    --seed 1 --max-examples 30 --workers 1 --generation-database none --suppress-health-check all \
    --max-redirects 0 --request-timeout 60 --no-color
