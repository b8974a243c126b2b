"""python -m benchmarks.recorded.cost: what bins, and the search for them, add to a point fit. Exits with 1 if too much.

A fit is timed from the series to the estimate, by MAP at order 2. The recorded series is the continuous one in whole
knots, with 0 below 3.
"""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import bayes_tghar as bt
from benchmarks.timing import duration, print_machine, print_table, race
from benchmarks.workload import LONG, PROCESSES, SHORT, seasons, wind

KNOT, LIMIT = 0.514444, 4.0


def fit(y: Any, kind: str, recorded: Any) -> bt.Fit:
    return bt.Model(y, kind, 2, seasons=seasons(y.size), lower=0, recorded=recorded).fit("map")


def rows() -> Iterator[list[Any]]:
    for kind in PROCESSES:
        for n in SHORT, LONG:
            y = wind(n) - min(wind(n).min() - 0.01, 0)
            knots = np.rint((wind(n) / KNOT).where(wind(n) >= 2.5 * KNOT, 0))
            rivals = {"exact": (y, kind, False), "searched": (y, kind, "auto"), "recorded": (knots, kind, "auto")}
            assert fit(*rivals["searched"]).model.recorded is None
            assert fit(*rivals["recorded"]).model.recorded
            times = race({name: partial(fit, *arguments) for name, arguments in rivals.items()}, 9)
            ratios = (round(times[name] / times["exact"], 2) for name in ("searched", "recorded"))
            yield [kind, f"{n:,}", duration(times["exact"]), *ratios]


if __name__ == "__main__":
    print_machine()
    table = list(rows())
    print_table(["Model", "Values", "recorded=False", 'Continuous, "auto": ratio', 'Recorded, "auto": ratio'], table)
    sys.exit(any(row[-1] > LIMIT for row in table if row[0] == "e"))
