"""python -m benchmarks.recorded.windows [WINDOWS]: are forecasts sane on every real series? Exits with 1 if not.

Each series is taken as given, and also rounded and censored more coarsely. Three models are fitted by MAP to evenly
spaced windows of it (2 by default), and to as many that end on their own largest value, which are the hardest. Their
largest 95% quantile at leads 1 to 24 is set against the window's largest value.
"""

import json
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import bayes_tghar as bt
from benchmarks.real_series import FOLDER, every_series
from benchmarks.timing import print_table

LENGTH, LEADS, LIMIT = 720, 24, 5.0
MODELS: dict[str, dict[str, Any]] = {"t": {"kind": "t"}, "e": {}, "e with volatility": {"volatility": True}}
# The share of values that is written as 0, and the step as a share of the quartile range.
FORMS = {"as given": None, "coarse": (0.15, 0.25), "very coarse": (0.6, 0.5)}


def all_series() -> Iterator[tuple[str, Any, list[float]]]:
    """Each series' name, values and seasons in steps."""
    for name, y, seasons in every_series():
        yield name, y, [{"24h": 24, "365.25D": 365.25}.get(period, period) for period in seasons]
    yield "Saugeen", pd.read_csv(FOLDER / "saugeen_daily.csv")["flow"], [365.25]
    yield "Belgium", pd.read_csv(FOLDER / "belgium_prices_hourly.csv.gz")["price"], [12, 24]
    yield "Innsbruck", pd.read_csv(FOLDER / "rain_innsbruck.csv", index_col=0, parse_dates=True)["rain"].asfreq("D"), []
    for zone, farm in pd.read_csv(FOLDER / "gefcom2014_wind.csv.gz").groupby("zone"):
        yield f"Farm {zone}", farm["power"], [24]
    for file, answer in json.loads((FOLDER / "raw" / "answers.json").read_text()).items():
        resample = None if answer["on_regular_grid"] else f"{answer['step_seconds']}s"
        yield file, bt.read_series(FOLDER / "raw" / file, answer["value_column"], resample=resample), []


def coarsened(y: Any, censored: float, coarseness: float) -> Any:
    low, threshold, high = np.nanquantile(y, [0.25, censored, 0.75])
    step = coarseness * (high - low or np.nanstd(y))
    return np.where(y < threshold, 0.0, np.rint(y / step) * step).clip(0)


def ends(y: Any, windows: int) -> Any:
    largest = pd.Series(y).rolling(LENGTH, min_periods=1).max().to_numpy()
    peaks = LENGTH + np.flatnonzero((y == largest)[LENGTH - 1 :])
    chosen = peaks[np.linspace(0, peaks.size - 1, min(windows, peaks.size)).astype(int)]
    return np.union1d(np.linspace(min(LENGTH, y.size), y.size, windows).astype(int), chosen)


def ratios(windows: int) -> Iterator[dict[str, Any]]:
    for name, series, seasons in all_series():
        y = np.asarray(series, float)
        for end in ends(y, windows):
            for form, coarser in FORMS.items():
                window = y[max(end - LENGTH, 0) : end]
                window = coarsened(window, *coarser) if coarser else window
                for model, options in MODELS.items():
                    row = {"series": name, "end": end, "form": form, "model": model}
                    lower = 0 if np.nanmin(window) >= 0 else None
                    try:
                        fit = bt.Model(window, order=2, seasons=seasons, lower=lower, **options).fit("map")
                    except bt.InputError as error:
                        print(row, error, file=sys.stderr)
                        yield row
                    else:
                        yield row | {"ratio": fit.forecast(LEADS, seed=0).quantile(0.95).max() / np.nanmax(window)}


def main(windows: int = 2) -> int:
    warnings.simplefilter("ignore")
    table = pd.DataFrame(ratios(windows))
    rows = []
    for (form, model), part in table.groupby(["form", "model"], sort=False):
        ratio, worst = part["ratio"], part.loc[part["ratio"].idxmax()]
        counts = ratio.count(), ratio.isna().sum(), (ratio > LIMIT).sum()
        rows.append([form, model, *counts, f"{worst['ratio']:.2f} ({worst['series']}, to step {worst['end']})"])
    print_table(["Data", "Model", "Windows", "Refused", f"Beyond {LIMIT:g} times", "Largest ratio"], rows)
    return int((table["ratio"] > LIMIT).any())


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
