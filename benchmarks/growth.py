"""How time and memory grow with the series' length, the order and the cores: python -m benchmarks.growth"""

import tempfile
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import bayes_tghar as bt
from bayes_tghar.api.model import setting_of
from benchmarks.timing import child, duration, print_machine, print_table, race
from benchmarks.workload import LONG, PROCESSES, model, wind

LENGTHS = (10_000, 100_000, 1_000_000)
ORDERS = (1, 2, 5, 10, 20, 50)

_PEAK = "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)"


def _megabytes(work: Callable[[], Any]) -> float:
    """The peak of what the work allocates, in NumPy and in the kernels."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _fit(y: Any, kind: str, order: int, **keywords: Any) -> bt.Fit:
    return bt.Model(y, kind, order, **keywords).fit("mle")


def _score(fit: bt.Fit) -> None:
    fit.one_step().crps(fit.y)


def lengths(folder: Path) -> Iterator[list[str]]:
    series = [wind(LENGTHS[-1])[:n] for n in LENGTHS]
    for y in series:
        y.rename("wind").to_csv(folder / f"{len(y)}.csv", float_format="%.3f", index_label="time")
    work = {f'`fit("mle")`, model {kind}': [partial(_fit, y, kind, 2) for y in series] for kind in PROCESSES}
    for kind in PROCESSES:
        for keyword, value in ("ma", 1), ("seasonal", {24: 1}):
            work[f"Model {kind}, `{keyword}={value}`"] = [partial(_fit, y, kind, 2, **{keyword: value}) for y in series]
    work["`one_step().crps`"] = [partial(_score, _fit(y, "e", 2)) for y in series]
    work["`read_series`, CSV"] = [partial(bt.read_series, folder / f"{n}.csv") for n in LENGTHS]
    for name, calls in work.items():
        cost = race(dict(zip(map(str, LENGTHS), calls, strict=True)), 2, least=0).values()
        yield [name, *(f"{duration(each)}, {_megabytes(call):.3g} MB" for each, call in zip(cost, calls, strict=True))]


def orders() -> Iterator[list[str]]:
    for kind in PROCESSES:
        problems = [setting_of(model(kind, LONG, order)).problem for order in ORDERS]
        points = [np.r_[0, 1, 0.1, 0.1, np.full(order, 0.05)] for order in ORDERS]
        calls = [partial(problem.log_likelihood, theta) for problem, theta in zip(problems, points, strict=True)]
        yield [
            f"A gradient, model {kind}",
            *map(duration, race(dict(zip(map(str, ORDERS), calls, strict=True)), 3, 0.03).values()),
        ]
    fits = {str(order): partial(_fit, wind(LONG), "e", order) for order in ORDERS}
    yield ['`fit("mle")`, model e', *map(duration, race(fits, 3, least=0).values())]


def sampling() -> Iterator[list[str]]:
    cost = race({str(cores): partial(model("e").fit, seed=0, cores=cores) for cores in (1, 2)}, 3, least=0)
    yield ["Speed-up of NUTS from a second core, n = 720", f"{cost['1'] / cost['2']:.2f}"]
    peak = child(
        f"from benchmarks.workload import model; model('e', {LONG}).fit(seed=0).forecast(24).to_frame(); {_PEAK}"
    )
    yield [f"Peak memory of a process that runs NUTS and forecasts, n = {LONG:,}", f"{float(peak):.0f} MB"]


def main() -> None:
    warnings.simplefilter("ignore")
    print_machine()
    print_table(["Sampling", "Measured"], sampling())  # first, since a child's peak starts from its parent's size
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Points", *(f"{n:,}" for n in LENGTHS)], lengths(Path(folder)))
    print_table([f"Order, n = {LONG:,}", *map(str, ORDERS)], orders())


if __name__ == "__main__":
    main()
