"""How far the paper's MALE lies from the exact mode under flat priors, as its knots grow in number."""

import numpy as np
import pandas as pd

from bayes_tghar.inference.standard_errors import Z
from bayes_tghar.paper.process import Process
from bayes_tghar.paper.study import Cell, Measurements, Results, Study
from bayes_tghar.paper.trial import estimates, fitted, model_of

KNOTS = (30, 100, 300, None, 10_000)
"""None is the default, which is 1,000 at these lengths."""

TOLERANCE = 0.05


def measure(cell: Cell, rng: np.random.Generator) -> Measurements:
    """The distance of the parameter that moves most, in the exact fit's own standard errors."""
    model = model_of(cell.process, cell.process.simulate(cell.n, rng).y)
    exact = fitted(model, "mle", rng)
    summary = exact.summary()
    # An estimate of h = 0 has no standard error, but its profile interval implies one.
    errors = summary["se"].fillna((summary["97.5%"] - summary["estimate"]) / Z).to_numpy()
    # A summary puts phi before beta.
    errors = np.r_[errors[:4], np.roll(errors[4:], -len(cell.process.phi))]
    fits = [fitted(model, "male", rng, knots=knots) for knots in KNOTS]
    moves = np.vstack([estimates(fit) for fit in fits]) - estimates(exact)
    return {"distance": np.max(abs(moves) / errors, axis=1), "warned": [bool(fit.warnings) for fit in fits]}


def tabulate(results: Results) -> dict[str, pd.DataFrame]:
    rows = [
        cell.labels
        | {"knots": str(knots or "default"), "median": np.median(distances), "largest": np.max(distances)}
        | {f"within_{TOLERANCE}": np.mean(distances <= TOLERANCE), "warned": warned.sum()}
        for cell, measured in results.items()
        for knots, distances, warned in zip(KNOTS, measured["distance"].T, measured["warned"].T, strict=True)
    ]
    return {"distances": pd.DataFrame(rows)}


STUDY = Study(
    "knots",
    "The MALE's distance from the exact mode under flat priors, by its number of knots.",
    tuple(Cell(Process(kind).seasonal(), n) for kind in "te" for n in (100, 500)),
    200,
    measure,
    tabulate,
)
