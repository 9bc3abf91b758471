# The manual builds as a book with search, lists all its pages, and has no broken link.
source .ci/tool.sh
mdbook=$(cargo_tool mdbook 0.5.2 --no-default-features --features search)
"$mdbook" build 2>&1 | tee target/book.log
if grep -qE 'WARN|ERROR' target/book.log; then exit 1; fi
compgen -G 'target/book/searchindex*' >/dev/null
python3 .ci/manual/lint.py
