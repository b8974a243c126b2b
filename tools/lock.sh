#!/usr/bin/env bash
# Pin every version for Python 3.11 and later. Pass --upgrade after uv's path to move the pins on.
set -euo pipefail
uv=$1
shift
pin() {
    local name=$1
    shift
    "$uv" pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate \
        --output-file "requirements/$name.txt" "$@"
}
pin dev --group dev --extra jax "$@"
pin run --constraint requirements/dev.txt "$@"
pin peers --group peers --constraint requirements/run.txt "$@"
