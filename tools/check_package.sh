#!/usr/bin/env bash
# Build the sdist and, from it, the wheel. Install the wheel into an empty environment outside the checkout,
# with the newest dependencies that it allows, and run the main job. Then do the same from the checkout's git URL.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$python" -m build --outdir "$work/dist" "$root" >"$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
cd "$work"
unset PYTHONPATH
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

forecast() {
    empty/bin/python -c 'import bayes_tghar as bt; bt.datasets.load("mast")["2017-06"].to_csv("wind.csv")'
    test "$(empty/bin/bayes-tghar forecast wind.csv --steps 24 "$@" | wc -l)" = 25
}

install dist/*.whl
empty/bin/python -m pip check
check_files
empty/bin/bayes-tghar demo
test -s ./*.png

install --force-reinstall --no-deps "git+file://$root"
check_files
forecast
forecast --auto
