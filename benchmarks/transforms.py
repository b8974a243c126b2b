"""g-and-h beside Box-Cox and sinh-arcsinh, out of sample: python -m benchmarks.transforms

Each model has order 2 and the series' seasons, and is fitted by MAP to the last 720 values at every 25th time.
Finished runs are kept under results/, so an interrupted study resumes.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_tghar as bt
from bayes_tghar.paper.journal import Journal
from benchmarks.real_series import FOLDER, towers
from benchmarks.timing import print_table

WINDOW, STRIDE, LEADS, LAST = 720, 25, (1, 6), 8760
_NORMAL = {"fixed": {"g": 0, "h": 0}}
TRANSFORMS = {
    "None (Gaussian)": _NORMAL,
    "g-and-h": {},
    "Box-Cox": _NORMAL | {"warp": "boxcox"},
    "sinh-arcsinh": _NORMAL | {"warp": "sinh-arcsinh"},
    "Box-Cox, then g-and-h": {"warp": "boxcox"},
}


def groups() -> dict[str, tuple[pd.DataFrame, list[float]]]:
    return {
        "Towers": (towers(), [12, 24]),
        "PM2.5": (pd.read_csv(FOLDER / "beijing_pm25_hourly.csv")[["pm25"]], [12, 24]),
        "Saugeen": (pd.read_csv(FOLDER / "saugeen_daily.csv", index_col=0), [365.25]),
    }


def scores(y: Any, seasons: list[float], kind: str, transform: str) -> dict[str, Any]:
    """The CRPS of each forecast, by lead."""
    model = bt.Model(y[-LAST - WINDOW :], kind, 2, seasons=seasons, lower=0, **TRANSFORMS[transform])
    result = bt.backtest(model, WINDOW, steps=LEADS, stride=STRIDE, method="map", seed=0, progress=False)
    if len(result.failures):
        raise RuntimeError(result.failures)
    return {str(lead): crps.tolist() for lead, crps in result.table.groupby("step")["crps"]}


def rows(journal: Journal) -> Iterator[list[str]]:
    done = journal.read()

    def crps(sites: pd.DataFrame, seasons: list[float], kind: str, transform: str, lead: int) -> Any:
        """A row a site."""
        keys = [(f"{site} {kind} {transform}", 0) for site in sites]
        for key, (_, y) in zip(keys, sites.items(), strict=True):
            if key not in done:
                done[key] = scores(y.to_numpy(float), seasons, kind, transform)
                journal.append([(*key, done[key])])
        return np.array([done[key][str(lead)] for key in keys])

    baseline, *others = TRANSFORMS
    for kind in "te":
        for transform in others:
            cells = []
            for group in groups().values():
                for lead in LEADS:
                    plain, ours = crps(*group, "e", baseline, lead), crps(*group, kind, transform, lead)
                    gains = 100 * np.nanmean((plain - ours) / np.nanmean(plain, axis=1, keepdims=True), axis=0)
                    gains = gains[np.isfinite(gains)]
                    cells.append(f"{gains.mean():.1f} ({gains.std() / np.sqrt(gains.size):.1f})")
            yield [kind, transform, *cells]


def main() -> None:
    warnings.simplefilter("ignore")
    Path("results").mkdir(exist_ok=True)
    print("Per cent by which the CRPS lies below a Gaussian autoregression's, with its standard error.")
    header = ["Model", "Transform", *(f"{name}, lead {lead}" for name in groups() for lead in LEADS)]
    print_table(header, rows(Journal(Path("results/transforms.jsonl"))))


if __name__ == "__main__":
    main()
