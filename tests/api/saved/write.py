"""Write a fit, and its forecast, for every later release to open: python write.py KIND NAME.

Run it once for each new format version, under each PyMC. Never replace the files of an earlier version.
"""

import sys
from pathlib import Path

import pandas as pd
import pymc as pm

import bayes_tghar as bt

STEPS = {"t": 6, "e": 1}  # as far as the forecast is exact, and so does not hang on a random generator
PARTS = {
    "t": {"warp": "boxcox", "ma": 1, "recorded": bt.Recorded(floor=0, step=[(0, 0.001), (10, 0.01)]), "upper": 40},
    "e": {"warp": bt.Warp("log", 1), "seasonal": {24: 1}, "half_life": "5D", "terms": [bt.terms.Average(6)]},
}


def fit_of(kind):
    wind = bt.datasets.load("mast")["2017-03-20":"2017-03-31"].tz_localize("UTC").tz_convert("Europe/Dublin")
    daily = bt.datasets.load("reanalysis")[["NE"]]["2017-03":].tz_localize("UTC")
    exog = daily.reindex(wind.index, method="ffill").tz_convert("Europe/Dublin")
    wind.iloc[50:53] = float("nan")
    model = bt.Model(
        wind.iloc[:240],
        kind,
        2 if kind == "e" else "auto",
        seasons=["24h"],
        exog=exog,
        priors={"g": pm.Normal.dist(0.1, 0.3), "omega": pm.HalfStudentT.dist(4, 3)},
        fixed={"h": 0.05},
        vary={"omega": bt.Terms(seasons=[12], smooth=2)},
        volatility=kind == "e",
        trend=True,
        lower=0,
        **PARTS[kind],
    )
    return model.fit(draws=25, chains=2, seed=1).append(wind.iloc[240:264])


if __name__ == "__main__":
    kind, name = sys.argv[1:]
    fit, path = fit_of(kind), Path(__file__).with_name(name)
    fit.save(path.with_suffix(".nc"))
    forecast = fit.forecast(STEPS[kind])
    pd.concat([forecast.mean(), forecast.quantile([0.05, 0.5, 0.95])], axis=1).to_csv(path.with_suffix(".csv"))
