"""Whatever befalls the cache of machine code, the next process runs today's source."""

import os
import subprocess
import sys

import pytest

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
