#!/usr/bin/env bash
# Install the package and its adapters beside PyMC, sktime and statsforecast. Fail if that replaces a package, breaks
# a requirement, or leaves the adapters' examples unable to run.
#   check_neighbours.sh pip [PYTHON]    in a new environment made by pip
#   check_neighbours.sh conda           in a new one made by micromamba, from conda-forge alone
#   check_neighbours.sh in FOLDER       in one that has the three already
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
environment=$work/environment
unset PYTHONPATH

case $1 in
    pip)
        "${2:-python3}" -m venv "$environment"
        "$environment/bin/python" -m pip install --quiet pymc sktime statsforecast
        ;;
    conda)
        # Left to itself, the solver may pair an older PyMC with an ArviZ that it cannot import.
        micromamba create --quiet --yes --prefix "$environment" --override-channels --channel conda-forge \
            "pymc>=5.28" sktime statsforecast pip
        ;;
    in) environment=$(cd "$2" && pwd) ;;
    *) sed -n '4,6s/^# *//p' "$0" >&2; exit 2 ;;
esac

cd "$work"
python=$environment/bin/python
versions() { "$python" -m pip list --format freeze --exclude bayes-tghar | sort; }
versions >before
"$python" -m pip install --quiet "$root[sktime,statsforecast]"
if replaced=$(versions | comm -23 before - | grep .); then
    echo "Installing replaced:" $replaced >&2
    exit 1
fi
"$python" -m pip check
"$python" - <<'PYTHON'
import doctest, sys
from bayes_tghar.adapters import sktime, statsforecast
sys.exit(any(doctest.testmod(module).failed for module in (sktime, statsforecast)))
PYTHON
echo "Nothing was replaced beside" $(grep -iE '^(pymc|pandas|sktime|statsforecast)==' before)
