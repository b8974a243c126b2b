"""The posterior's forecast against the paper's plug-in forecast, on the paper's design."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_tghar.paper.process import Process
from bayes_tghar.paper.study import Cell, Measurements, Results, Study, with_error
from bayes_tghar.paper.trial import LEVELS, calibration, expected_crps, fitted, model_of, next_value, outcomes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PROBABILITIES = (0.5, 0.8, 0.95, 0.99)
METHODS = {"posterior": "nuts", "plug-in": "male"}

# Enough for a one-step forecast, and far cheaper than the defaults, which `divergences` tries.
_SHORT_RUN = {"chains": 2, "draws": 500, "tune": 200, "target_accept": 0.9}
_OUTCOMES = 100
_MAIN = tuple(Cell(Process(kind).seasonal(), n) for kind in "te" for n in (50, 100, 250, 500))
_OTHER_SHAPES = tuple(
    Cell(Process(kind, g=g, h=h).seasonal(), 100) for kind in "te" for g, h in ((0.0, 0.0), (0.5, 0.0), (0.0, 0.2))
)
CELLS = _MAIN + _OTHER_SHAPES


def measure(cell: Cell, rng: np.random.Generator) -> Measurements:
    sample = cell.process.simulate(cell.n, rng)
    model, truth, y = model_of(cell.process, sample.y), sample.following, outcomes(sample.following, _OUTCOMES, rng)
    posterior = fitted(model, "nuts", rng, cores=1, **_SHORT_RUN)
    forecasts = [next_value(fit) for fit in (posterior, fitted(model, "male", rng))]
    quantiles, below = zip(*(calibration(forecast, truth) for forecast in forecasts), strict=True)
    scores = -np.array([forecast.logpdf(y) for forecast in forecasts])
    finite = np.isfinite(scores)
    return posterior.diagnostics | {
        "quantiles": quantiles,
        "below": below,
        "crps": [expected_crps(forecast, truth) for forecast in forecasts],
        "log_score": scores[:, finite.all(axis=0)].sum(axis=1) / max(finite.all(axis=0).sum(), 1),
        "impossible": 1 - finite.mean(axis=1),
    }


def central(at_levels: Any, probability: float) -> Any:
    """The change across a central interval of something that is given at LEVELS, on its last axis."""
    low, high = (np.abs(LEVELS - level).argmin() for level in ((1 - probability) / 2, (1 + probability) / 2))
    return at_levels[..., high] - at_levels[..., low]


def _paired(name: str, values: Any) -> dict[str, Any]:
    """Both methods' means and their difference, from values of shape (replicates, methods)."""
    both = with_error("posterior", values[:, 0]) | with_error("plug_in", values[:, 1])
    return {"measure": name} | both | with_error("difference", values[:, 0] - values[:, 1])


def tabulate(results: Results) -> dict[str, pd.DataFrame]:
    rows, headlines = [], []
    for cell, measured in results.items():
        measures = {f"coverage {p:.0%}": 100 * central(measured["below"], p) for p in PROBABILITIES}
        measures |= {f"width {p:.0%}": central(measured["quantiles"], p) for p in PROBABILITIES}
        measures |= {"CRPS": measured["crps"], "log score": measured["log_score"]}
        measures["impossible outcomes, %"] = 100 * measured["impossible"]
        rows += [cell.labels | _paired(name, values) for name, values in measures.items()]
        covered = measures["coverage 95%"]
        headlines.append(
            cell.labels
            | with_error("posterior_95", covered[:, 0])
            | with_error("plug_in_95", covered[:, 1])
            | with_error("crps_difference", measured["crps"][:, 0] - measured["crps"][:, 1])
        )
    return {"summary": pd.DataFrame(headlines), "measures": pd.DataFrame(rows)}


def draw(results: Results) -> Iterator[tuple[str, "Figure"]]:
    from bayes_tghar.plots.paper.calibration import coverage_by_length, pit_by_length

    main = {(cell.process.kind, cell.n): measured["below"] for cell, measured in results.items() if cell in _MAIN}
    coverage = {p: {key: central(below, p) for key, below in main.items()} for p in PROBABILITIES}
    yield "coverage", coverage_by_length(coverage, list(METHODS))
    yield "pit", pit_by_length(LEVELS, {key: below.mean(axis=0) for key, below in main.items()}, list(METHODS))


STUDY = Study(
    "posterior",
    "Coverage, width, PIT, CRPS and log score of the posterior's forecasts and the plug-in's.",
    CELLS,
    500,
    measure,
    tabulate,
    draw,
    batch=4,
)
