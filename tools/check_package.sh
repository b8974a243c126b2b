#!/usr/bin/env bash
# Build the sdist and, from it, the wheel. Install the wheel into an empty environment outside the checkout,
# with the newest dependencies that it allows, and run the demo. Then install from the checkout's git URL.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$python" -m build --outdir "$work/dist" "$root" >"$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
cd "$work"
"$python" -m venv empty
install() { empty/bin/python -m pip install --quiet --disable-pip-version-check "$@"; }
check_files() {
    empty/bin/python -c '
from importlib.resources import files
import bayes_tghar as bt
assert "site-packages" in bt.__file__, bt.__file__
assert all((files(bt) / name).is_file() for name in ("py.typed", "datasets/LICENSE.txt"))
assert bt.datasets.load("mast").size == 16_412'
}

install dist/*.whl
check_files
empty/bin/bayes-tghar demo
test -s ./*.png

install --force-reinstall --no-deps "git+file://$root"
check_files
empty/bin/bayes-tghar --version
