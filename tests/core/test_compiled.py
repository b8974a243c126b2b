"""Whatever befalls the cache of machine code, the next process runs today's source."""

import os
import re
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.caching import NullCache

from bayes_tghar.core.compiled import kernel

SOURCE = """
from bayes_tghar.core.compiled import kernel

@kernel
def answer(x):
    return x + {}
"""
RUN = "import sample; print(sample.answer(0), sum(sample.answer.stats.cache_hits.values()))"
# Numba renames each finished file into place: first the index, and then the code.
INTERRUPT = """
import os
rename = os.replace
def replace(source, target):
    if str(target).endswith(".nbc"):
        {}
    rename(source, target)
os.replace = replace
"""


@pytest.fixture
def run(tmp_path):
    def run(before=""):
        path = os.pathsep.join([str(tmp_path), *sys.path])
        env = os.environ | {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DISABLE_JIT": "0"}
        done = subprocess.run([sys.executable, "-B", "-c", before + RUN], env=env, capture_output=True, text=True)
        return done.stdout.strip()

    (tmp_path / "sample.py").write_text(SOURCE.format(1))
    assert run() == "1 0"
    return run


@pytest.mark.parametrize(("fault", "printed"), [("raise OSError(28, 'No space left')", "22 0"), ("os._exit(9)", "")])
def test_a_failed_or_killed_write_after_an_upgrade_costs_one_compile(run, tmp_path, fault, printed):
    (tmp_path / "sample.py").write_text(SOURCE.format(22))
    assert run(INTERRUPT.format(fault)) == printed
    assert [run(), run()] == ["22 0", "22 1"]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_file_cut_short_costs_one_compile(run, tmp_path, ending):
    (file,) = tmp_path.glob(f"cache/**/sample*.{ending}")
    file.write_bytes(file.read_bytes()[:100])
    assert [run(), run()] == ["1 0", "1 1"]


def test_a_kernel_calls_its_own_copy_of_another():
    """A shared copy is whichever was loaded first, so fresh and cached code would differ in the last digits."""
    total = numba.njit(lambda x: np.sum(np.sort(x) * np.cumsum(x)))  # too long to be inlined
    caller = kernel(lambda x: total(x) + total(x[1:]))
    caller._cache = NullCache()  # code from the disk cannot be inspected
    assert caller(np.arange(3.0)) == 14
    linkages = set(
        re.findall(r"^define (internal|linkonce_odr) .*@_ZN", caller.inspect_llvm(caller.signatures[0]), re.M)
    )
    assert linkages == {"internal"}
