"""The kernels on lesser x86 processors, and the first run after installing: python -m benchmarks.portability

Each case runs in a new process with empty caches.
"""

import json
import tempfile
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.timing import child, duration, print_machine, print_table

_KERNELS = """
import json, re
import numpy as np
from bayes_tghar.core import gaussianise, inverse, model_e
from benchmarks.timing import race

y = np.random.default_rng(0).standard_t(4, 31_390)
arguments = (y, *(np.array(values, dtype=float) for values in ([0], [1], [0.3], [0.1], [0.3, 0.1], [])), 0)
gradient = lambda: model_e.log_likelihood(*arguments)
cost = race({"inverse": lambda: inverse.tau_inverse(y, *arguments[3:5]), "gradient": gradient}, 5)
code = "".join(gaussianise.gaussianise_pullback.inspect_asm().values())
widths = [bits for bits, name in ((512, "zmm"), (256, "ymm"), (128, "xmm")) if re.search(rf"divpd\\s.*%{name}", code)]
print(json.dumps(cost | {"width": max(widths, default=64), "results": np.hstack(gradient()).tolist()}))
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


def first_runs() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as cache:
        for name in ("The first run after installing", "A later process"):
            start = time.perf_counter()
            marks = child(_FIRST_RUN, NUMBA_CACHE_DIR=cache, PYTENSOR_FLAGS=f"base_compiledir={cache}").split()
            yield [name, *(duration(float(mark)) for mark in marks), duration(time.perf_counter() - start)]


def main() -> None:
    print_machine()
    print_table(["Compiled for", "Vector bits", "Inverse", "Gradient", "Largest relative change"], processors())
    print_table(["Time since the start", "A point fit", "Then NUTS", "Then a forecast", "Exit"], first_runs())


if __name__ == "__main__":
    main()
