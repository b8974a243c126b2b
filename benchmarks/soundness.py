"""NUTS with default settings on real series, under both kinds. Exits with 1 if a tower's fit is not clean.

python -m benchmarks.soundness towers   the first 720 hours of each of the ten towers
python -m benchmarks.soundness all [N]  the last N points (all by default) of every real series, with a forecast
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import bayes_tghar as bt
from bayes_tghar.api.fit import result_of
from benchmarks.real_series import every_series, towers
from benchmarks.timing import print_table
from benchmarks.workload import PROCESSES

HEADER = ("Series", "Kind", "Order", "Divergences", "R-hat", "Bulk ESS", "Finite forecast", "Warnings")


def rows(series: Any, order: int | str) -> Iterator[list[Any]]:
    for name, y, seasons in series:
        for kind in PROCESSES:
            fit = bt.Model(y, kind, order, seasons=seasons, lower=0).fit(seed=0)
            finite, found = np.isfinite(fit.forecast(24, seed=0).to_frame()).all(axis=None), fit.diagnostics
            checks = found["divergences"], f"{found['r_hat']:.4f}", f"{found['ess']:.0f}"
            yield [
                name,
                kind,
                fit.model.order,
                *checks,
                finite,
                ", ".join(each.cause for each in result_of(fit).doubts),
            ]


def main(arguments: list[str]) -> int | str | None:
    warnings.simplefilter("ignore", bt.FitWarning)
    if arguments == ["towers"]:
        table = list(rows(((name, y[:720], [12, 24]) for name, y in towers().items()), "auto"))
        print_table(HEADER, table)
        return int(any(row[-1] for row in table))
    if arguments[:1] != ["all"]:
        return __doc__
    last = int(arguments[1]) if len(arguments) > 1 else 0
    print_table(
        HEADER,
        rows(((name, y[len(y) - last :] if 0 < last < len(y) else y, each) for name, y, each in every_series()), 2),
    )
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
