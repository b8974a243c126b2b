"""The paper's Table 2, and its PIT histograms and reliability plots: plug-in forecasts by three models."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_tghar.core.mixture import Mixture
from bayes_tghar.paper.process import AR, Process
from bayes_tghar.paper.published import REPLICATES, TABLE_2
from bayes_tghar.paper.study import Cell, Measurements, Results, Study, mean_and_error
from bayes_tghar.paper.trial import GAUSSIAN, LEVELS, calibration, expected_crps, fitted, model_of, next_value, outcomes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FITS = ("t", "e", "Gaussian")
_OUTCOMES = 400


def _judged(forecast: Mixture, truth: Mixture, y: Any) -> Measurements:
    ends = np.concatenate(forecast.interval(0.95, "shortest"))
    absolute, squared = abs(y - forecast.quantile(np.array([0.5]))[0]), (y - forecast.mean()) ** 2
    coverage = float(np.diff(truth.cdf(ends))[0])
    # Each score comes with its mean square over single outcomes, from which the paper's own error follows.
    return {
        "MAE": (absolute.mean(), np.mean(absolute**2)),
        "RMSE": (squared.mean(), np.mean(squared**2)),
        "coverage": (100 * coverage, 100**2 * coverage),
        "width": (ends[1] - ends[0], (ends[1] - ends[0]) ** 2),
        "CRPS": (expected_crps(forecast, truth), np.nan),
        "below": calibration(forecast, truth)[1],
    }


def measure(cell: Cell, rng: np.random.Generator) -> Measurements:
    process, sample = cell.process, cell.process.simulate(cell.n, rng)
    fits = [fitted(model_of(process, sample.y, kind), "male", rng) for kind in "te"]
    fits.append(fitted(model_of(process, sample.y, "t", fixed=GAUSSIAN), "mle", rng))
    y = outcomes(sample.following, _OUTCOMES, rng)
    judged = [_judged(next_value(fit), sample.following, y) for fit in fits]
    return {name: [each[name] for each in judged] for name in judged[0]}


def _score(name: str, values: Any) -> tuple[float, float, float]:
    """The score, our standard error, and that of a study with one outcome a replicate, as the paper's has."""
    mean, error = mean_and_error(values[:, 0])
    theirs = math.sqrt((values[:, 1].mean() - mean**2) / REPLICATES)
    if name == "RMSE":
        return math.sqrt(mean), error / (2 * math.sqrt(mean)), theirs / (2 * math.sqrt(mean))
    return mean, error, theirs


def tabulate(results: Results) -> dict[str, pd.DataFrame]:
    rows = []
    for cell, measured in results.items():
        kind, printed = cell.process.kind, TABLE_2[cell.process.kind] if cell.process.phi == AR[1] else {}
        for name in ("MAE", "RMSE", "coverage", "width", "CRPS"):
            for i, fit in enumerate(FITS):
                ours, error, theirs = _score(name, measured[name][:, i])
                row = {"data": kind, "phi": cell.labels["phi"], "score": name, "fit": fit, "ours": ours, "se": error}
                if name in printed:
                    paper = printed[name][i]
                    row |= {"paper": paper, "paper_se": theirs, "z": (ours - paper) / math.hypot(error, theirs)}
                if name == "CRPS":
                    crps = measured[name][:, :, 0]
                    row["excess"], row["excess_se"] = mean_and_error(crps[:, i] - crps[:, FITS.index(kind)])
                rows.append(row)
    return {"scores": pd.DataFrame(rows)}


def draw(results: Results) -> Iterator[tuple[str, "Figure"]]:
    from bayes_tghar.plots.paper.calibration import pit_and_reliability

    for order, phi in AR.items():
        cells = {cell.process.kind: measured for cell, measured in results.items() if cell.process.phi == phi}
        below = {kind: measured["below"].mean(axis=0) for kind, measured in cells.items()}
        crps = {kind: measured["CRPS"][:, :, 0].mean(axis=0) for kind, measured in cells.items()}
        yield f"pit-ar{order}", pit_and_reliability(LEVELS, below, crps, FITS, order)


STUDY = Study(
    "table-2",
    "Plug-in forecasts by both models and a Gaussian one, with PIT histograms and reliability plots.",
    tuple(Cell(Process(kind, phi=phi).seasonal(), 500) for phi in AR.values() for kind in "te"),
    REPLICATES,
    measure,
    tabulate,
    draw,
)
