"""python -m benchmarks.recorded.league [CASE ...]: model e with volatility on the league. Exits with 1 if it lags.

At every origin it is fitted by MAP to the last 720 rows, at order 2 with the case's seasons. A gain is the per cent by
which its CRPS lies below a Gaussian AR(2)'s.
"""

import sys
import warnings
from typing import Any

import numpy as np

import bayes_tghar as bt
from benchmarks.league.__main__ import imported
from benchmarks.real_series import FOLDER
from benchmarks.timing import print_table

LEAST_GAINS = (-10, -10, -30)


def gains(league: Any, case: Any) -> Any:
    quantiles = np.empty((len(case.origins), case.series.shape[1], len(case.leads), len(league.LEVELS)))
    for site, y in enumerate(case.series.to_numpy().T):
        for row, origin in enumerate(case.origins):
            model = bt.Model(y[origin - 720 : origin], "e", 2, seasons=case.periods, volatility=True, lower=case.lower)
            # Exact quantiles at every lead would take ten times as long.
            paths = model.fit("map").forecast(max(case.leads), seed=row).sample(2000, seed=row).to_numpy()
            quantiles[row, site] = np.quantile(paths[np.array(case.leads) - 1], league.LEVELS, axis=1).T
    return league.gain(case, quantiles)


def main(names: list[str]) -> int:
    warnings.simplefilter("ignore", bt.FitWarning)
    league = imported(FOLDER.parent / "league")
    cases = league.cases()
    found = {name: gains(league, cases[name]) for name in names or cases}
    print_table(["Case", "First lead", "Second", "Third"], [[name, *row.round(1)] for name, row in found.items()])
    return int(not all((row >= LEAST_GAINS).all() for row in found.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
