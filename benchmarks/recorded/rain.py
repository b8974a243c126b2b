"""python -m benchmarks.recorded.rain: censored regressions of Innsbruck's rain, against a published CRPS of 0.876.

The protocol is that of Jordan, Krüger and Lerch (2019): square roots, no days on which the members agree, a fit up to
November 2004 and scores from 2005. The mean follows the members' mean, and the log scale their log sd.
"""

import sys

import numpy as np
import pandas as pd

import bayes_tghar as bt
from benchmarks.real_series import FOLDER
from benchmarks.timing import print_table

PUBLISHED = 0.876


def score(**options: object) -> float:
    roots = np.sqrt(pd.read_csv(FOLDER / "rain_innsbruck.csv", index_col=0, parse_dates=True))
    members = roots.drop(columns="rain")
    roots, members = (part[members.max(axis=1) > members.min(axis=1)] for part in (roots, members))
    fitted, scored = np.sum(roots.index <= "2004-11-30"), roots.index >= "2005"
    # With no lags the days need not be consecutive, so they are numbered.
    y, members = roots["rain"].to_numpy(), members.reset_index(drop=True)
    mean, spread = members.mean(axis=1).to_frame("mean"), np.log(members.std(axis=1)).to_frame("spread")
    model = bt.Model(y[:fitted], "e", 0, exog=mean, vary={"omega": bt.Terms(exog=spread)}, **options)
    return float(model.fit("mle").forecast(y.size - fitted).crps(y[fitted:])[scored[fitted:]].mean())


if __name__ == "__main__":
    normal, floor = {"g": 0, "h": 0}, bt.Recorded(floor=0)
    scores = {
        "Normal, censored at 0": score(fixed=normal, recorded=floor),
        'Normal, recorded="auto"': score(fixed=normal),
        "g-and-h, censored at 0": score(recorded=floor),
        "Normal, clipped at 0 but not censored": score(fixed=normal, recorded=False, lower=0),
    }
    print_table(["Regression", "CRPS"], [[name, f"{value:.4f}"] for name, value in scores.items()])
    sys.exit(abs(scores["Normal, censored at 0"] - PUBLISHED) > 0.0005)
