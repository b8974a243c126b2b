"""The kernels on lesser x86 processors, and the first run after installing: python -m benchmarks.portability

Each case runs in a new process with empty caches.
"""

import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.timing import child, duration, print_machine, print_table

_RELEASE = "5187ce6"

_KERNELS = """
import json, re
import numpy as np
from bayes_tghar.core import gaussianise, inverse
from bayes_tghar.processes import model_e
from benchmarks.timing import race

y = np.random.default_rng(0).standard_t(4, 31_390)
values = [np.array(each, dtype=float) for each in ([0], [1], [0.3], [0.1], [0.3, 0.1], [], [])]
gradient = lambda: model_e.likelihood(True)(y, np.empty((0, 0)), np.ones(1), np.arange(1, 3), *values, 0)
cost = race({"inverse": lambda: inverse.tau_inverse(y, *values[2:4]), "gradient": gradient}, 5)
code = "".join(gaussianise.gaussianise_pullback.inspect_asm().values())
widths = [bits for bits, name in ((512, "zmm"), (256, "ymm"), (128, "xmm")) if re.search(rf"divpd\\s.*%{name}", code)]
results = np.hstack([*map(np.ravel, gradient())]).tolist()
print(json.dumps(cost | {"width": max(widths, default=64), "results": results}))
"""

# Numba keeps the host's features whatever the processor's name, unless it is also given these.
_PROCESSORS = {
    "This processor": {},
    "AVX2, no AVX-512": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"},
    "SSE2 only": {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
    "This processor, vectorising off": {"NUMBA_LOOP_VECTORIZE": "0"},
}

_FIRST_RUN = """
import time
start = time.perf_counter()
import bayes_tghar as bt
model = bt.Model(bt.datasets.load("mast")["2017-06"], "e", 2, seasons=[12, 24])
for step in (lambda: model.fit("mle"), lambda: model.fit(seed=0), lambda: model.fit("mle").forecast(24).to_frame()):
    step()
    print(time.perf_counter() - start)
"""


def processors() -> Iterator[list[str]]:
    native: Any = None
    for name, settings in _PROCESSORS.items():
        with tempfile.TemporaryDirectory() as cache:
            found = json.loads(child(_KERNELS, NUMBA_CACHE_DIR=cache, **settings))
        native = native or found
        error = max(abs(mine / theirs - 1) for mine, theirs in zip(found["results"], native["results"], strict=True))
        costs = [f"{duration(found[key])} ({found[key] / native[key]:.1f}x)" for key in ("inverse", "gradient")]
        yield [name, str(found["width"]), *costs, f"{error:.0e}" if error else "0"]


def first_runs(code: str, folder: str) -> Iterator[list[str]]:
    """Those of the package in a folder."""
    with tempfile.TemporaryDirectory() as cache:
        settings = {"NUMBA_CACHE_DIR": cache, "PYTENSOR_FLAGS": f"base_compiledir={cache}"}
        for name in ("the first run after installing", "a later process"):
            start = time.perf_counter()
            marks = [*child(_FIRST_RUN, folder, **settings).split(), time.perf_counter() - start]
            yield [f"{code}: {name}", *(duration(float(mark)) for mark in marks)]


def beside_the_first_release() -> Iterator[list[str]]:
    root = Path(__file__).parents[1]
    yield from first_runs("This code", str(root))
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", _RELEASE, "bayes_tghar"], cwd=root, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        yield from first_runs(f"Release {_RELEASE}", folder)


def main() -> None:
    print_machine()
    print_table(["Time so far", "A point fit", "Then NUTS", "Then a forecast", "Exit"], beside_the_first_release())
    print_table(["Compiled for", "Vector bits", "Inverse", "Gradient", "Largest relative change"], processors())


if __name__ == "__main__":
    main()
