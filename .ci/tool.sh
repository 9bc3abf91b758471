# cargo_tool CRATE VERSION [OPTION..] prints the path of a tool that Debian does not ship.
# It is installed once for a machine. With micromamba it comes from conda-forge, in seconds.
# Otherwise it is compiled, unoptimised because that is far quicker.
cargo_tool() {
    local root=${XDG_CACHE_HOME:-$HOME/.cache}/linkroute/$1-$2
    if [[ -x $root/bin/$1 ]]; then
        :
    elif command -v micromamba >/dev/null; then
        micromamba create --quiet --yes --prefix "$root" --channel conda-forge "$1=$2" >&2 || return
    else
        nice cargo install --quiet --locked --debug --root "$root" "$1@$2" "${@:3}" \
            --config 'profile.dev.package."*".opt-level=0' --config profile.dev.debug=false >&2 ||
            return
    fi
    echo "$root/bin/$1"
}
