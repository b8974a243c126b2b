"""What a grid costs in time and memory: python -m benchmarks.grid

Needs two idle cores and about two minutes. --side and --days shrink the field, to check that it runs.
"""

import argparse
import contextlib
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

import bayes_tghar as bt
from benchmarks.grid_field import DAYS, SIDE, lazy_field, truth

GLOBAL_CELLS = 360 * 180 * 30
CLUSTER_CORES = 256


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def arima_seconds(field: Any) -> float:
    """The median over five cells along the diagonal, after a fit to warm up."""
    from statsmodels.tsa.arima.model import ARIMA

    def fit(cell: int, days: int | None = None) -> None:
        ARIMA(field.values[:days, cell, cell], order=(2, 0, 0)).fit()

    fit(0, 500)
    with threadpool_limits(1):
        return statistics.median(seconds(partial(fit, i * field.sizes["lat"] // 5)) for i in range(5))


def peak_megabytes(rows: int, side: int, days: int) -> tuple[float, float]:
    """The peak resident memory of a fresh process that fits a lazy field, and of the larger of its two workers."""
    command = [sys.executable, "-m", "benchmarks.grid", f"--side={side}", f"--days={days}", f"--only-fit-rows={rows}"]
    main, worker = 0, 0
    with psutil.Popen(command) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                main = max(main, process.memory_info().rss)
                # Until it has started its own program, a child shows its parent's memory.
                workers = [child for child in process.children() if "popen_loky" in " ".join(child.cmdline())]
                worker = max([worker, *(child.memory_info().rss for child in workers)])
            time.sleep(0.05)
    if process.returncode or not worker:
        raise subprocess.CalledProcessError(process.returncode, command)
    return main / 1e6, worker / 1e6


def report(side: int, days: int) -> None:
    field, cells = lazy_field(truth(side, side), days).compute(), side * side
    bt.fit_many(field[:, 0, :2], workers=1).simulate(10)
    arima, one = arima_seconds(field), seconds(lambda: bt.fit_many(field, workers=1))
    fits: list[Any] = []
    cold, warm = (seconds(lambda: fits.append(bt.fit_many(field, workers=2))) for _ in range(2))
    emulating = seconds(lambda: fits[0].simulate(days, seed=1))
    small, large = (peak_megabytes(rows, side, days) for rows in (side, 10 * side))
    rows = [
        (
            "A cell, orders 0 to 5, against one statsmodels ARIMA(2,0,0) fit",
            f"{one / cells * 1e3:.1f} ms, {arima * 1e3:,.0f} ms",
            one / cells / arima,
        ),
        ("One worker against two, already started", f"{one:.1f} s, {warm:.1f} s", one / warm),
        ("One worker against two, with their start", f"{one:.1f} s, {cold:.1f} s", one / cold),
        ("Emulating the field against fitting it, on one core", f"{emulating:.1f} s, {one:.1f} s", emulating / one),
    ]
    for i, whose in (1, "a worker"), (0, "the calling process"):
        what = f"Peak memory of {whose}, {10 * cells:,} cells against {cells:,}"
        rows.append((what, f"{large[i]:,.0f} MB, {small[i]:,.0f} MB", large[i] / small[i]))
    print(f"Model t by maximum likelihood, on {side} x {side} simulated cells of {days:,} days. The memory runs fit")
    print("order 2 with two workers, on a field that Dask makes as it is read.\n")
    print("| Measure | Figures | Ratio |\n|---|---|---|")
    print("\n".join(f"| {what} | {figures} | {ratio:.{3 if ratio < 0.1 else 2}f} |" for what, figures, ratio in rows))
    hours = GLOBAL_CELLS * 2 * warm / cells / 3600
    print(
        f"\nAt the two workers' cost of {2e3 * warm / cells:.1f} ms of a core for a cell, a global one-degree grid of "
        f"30 members ({GLOBAL_CELLS:,} cells of {days:,} days) takes {hours:.0f} core-hours: about "
        f"{60 * hours / CLUSTER_CORES:.0f} minutes on a cluster of {CLUSTER_CORES} such cores. That is an estimate, "
        f"and leaves out reading the data, {GLOBAL_CELLS * days * 4 / 1e9:,.0f} GB as float32."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=SIDE)
    parser.add_argument("--days", type=int, default=DAYS)
    parser.add_argument("--only-fit-rows", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.only_fit_rows:
        bt.fit_many(lazy_field(truth(arguments.only_fit_rows, arguments.side), arguments.days), order=2, workers=2)
    else:
        report(arguments.side, arguments.days)


if __name__ == "__main__":
    main()
