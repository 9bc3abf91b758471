# The dependencies of the published crates keep to deny.toml.
source .ci/tool.sh
deny=$(cargo_tool cargo-deny 0.19.0)
"$deny" --locked check --deny warnings licenses bans
