"""python -m benchmarks.skill.reweighting: how near a reweighted posterior stays to NUTS run at every step."""

import argparse
import warnings
from pathlib import Path

import pandas as pd

import bayes_tghar as bt
from benchmarks.skill.series import WINDOW, load

_STEPS = 72
_ENDS = ["lower", "median", "upper"]
_MODELS = {
    "Model e": {},
    "Model t": {"kind": "t"},
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.skill.reweighting", description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the folder of the series' files")
    series, rows = load("Sunnyside", parser.parse_args().data), {}
    warnings.simplefilter("ignore", bt.FitWarning)
    for name, options in _MODELS.items():
        model = bt.Model(series.y[: WINDOW + _STEPS], order=2, seasons=series.seasons, **options)
        reference = bt.backtest(model, WINDOW, refit_every=1, seed=0, chains=2, draws=500, cores=1).table
        for label, every in ("reweighted", None), ("not updated", _STEPS):
            result = bt.backtest(model, WINDOW, refit_every=every, seed=1)
            apart = (result.table[_ENDS] - reference[_ENDS]).abs().div(reference["upper"] - reference["lower"], axis=0)
            rows[name, label] = {
                "fits": len(result.fits),
                "mean difference, % of width": 100 * apart.mean(axis=None),
                "largest": 100 * apart.max(axis=None),
            }
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
