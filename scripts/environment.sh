# Sourced by the other scripts, which set $root. `set_up EXTRAS` makes sure that .venv has the project and those extras.

set_up() {
    # The folder is part of the stamp, because a virtual environment does not survive a move.
    wanted=$({ cat "$root/pyproject.toml" "$root/constraints.txt"; echo "$root"; } | cksum)
    stamp="$root/.venv/installed-${1:-run}"
    if [ -x "$root/.venv/bin/python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    for python in python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' </dev/null 2>/dev/null; then
            "$python" "$root/scripts/set_up.py" "$1" "$stamp" "$wanted" </dev/null >&2
            return
        fi
    done
    echo "error: ghgledger needs Python 3.11 or later, and none is on the PATH" >&2
    exit 1
}
