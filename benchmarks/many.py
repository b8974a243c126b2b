"""What forecasting many series costs in time and memory: python -m benchmarks.many

Needs two idle cores and about three minutes. --series shrinks the runs, to check that it works.
"""

import argparse
import contextlib
import threading
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import psutil
from scipy.signal import lfilter

import bayes_tghar as bt
from benchmarks.timing import print_machine, print_table, seconds

DAYS, STEPS = 200, 3


def table(count: int) -> pd.DataFrame:
    """Skewed, positive series, each with a memory of its own, as a long table."""
    rng, times = np.random.default_rng(0), pd.date_range("2020", periods=DAYS)
    latent = [
        lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.standard_normal(DAYS)) for phi in rng.uniform(0, 0.9, count)
    ]
    values = 10 + 2 * bt.tau(np.ravel(latent), 0.4, 0.02)
    return pd.DataFrame({"unique_id": np.arange(count).repeat(DAYS), "ds": np.tile(times, count), "y": values})


@contextlib.contextmanager
def peak_megabytes() -> Iterator[list[float]]:
    """The most resident memory that any worker has meanwhile."""
    peak, done = [0.0], threading.Event()
    workers = [child for child in psutil.Process().children() if "popen_loky" in " ".join(child.cmdline())]

    def watch() -> None:
        while not done.wait(0.1):
            peak[0] = max(peak[0], *(worker.memory_info().rss / 1e6 for worker in workers))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()


def report(count: int) -> None:
    data, few, results = table(count), count // 10, []

    def run(series: int, workers: int) -> None:
        results.append(bt.forecast_many(data[: series * DAYS], STEPS, seed=1, workers=workers, progress=False))

    run(4, 1)  # loads the kernels here, and compiles them if need be
    one = seconds(partial(run, few, 1))
    cold = seconds(partial(run, few, 2))
    with peak_megabytes() as small:
        two = seconds(partial(run, few, 2))
    with peak_megabytes() as large:
        whole = seconds(partial(run, count, 2))
    pd.testing.assert_frame_equal(results[1], results[-1][: few * STEPS], check_exact=True)
    print_machine()
    print(f"\nSeries of {DAYS} days, forecast {STEPS} days ahead. Statuses:", end=" ")
    print("; ".join(f"{status} {n:,}" for status, n in results[-1]["status"][::STEPS].value_counts().items()))
    each, every = 1e3 * two / few, 1e3 * whole / count
    rows = [
        (f"One worker against two, already started, {few:,} series", f"{one:.1f} s, {two:.1f} s", one / two),
        ("The same, with their start", f"{one:.1f} s, {cold:.1f} s", one / cold),
        (f"Time a series on two workers, {count:,} against {few:,}", f"{every:.0f} ms, {each:.0f} ms", every / each),
        (
            f"Peak memory of a worker, {count:,} against {few:,}",
            f"{large[0]:.0f} MB, {small[0]:.0f} MB",
            large[0] / small[0],
        ),
    ]
    print_table(["Measure", "Figures", "Ratio"], ((what, figures, f"{ratio:.2f}") for what, figures, ratio in rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1000)
    warnings.simplefilter("ignore", bt.FitWarning)
    report(parser.parse_args().series)
