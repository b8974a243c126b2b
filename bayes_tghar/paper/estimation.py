"""The paper's two studies of estimates: the MALE against its sequential rivals, and over shapes and lengths."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_tghar.api.fit import Fit
from bayes_tghar.paper.process import AR, SHAPES, Process
from bayes_tghar.paper.published import REPLICATES
from bayes_tghar.paper.study import Cell, Measurements, Results, Study, mean_and_error, with_error
from bayes_tghar.paper.trial import GAUSSIAN, estimates, fitted, model_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LENGTHS = (100, 250, 500)
METHODS = ("letter-values", "independent", "male")


def _measured(fits: dict[str, Fit]) -> Measurements:
    values = {name: estimates(fit)[0] for name, fit in fits.items()}
    return values | {f"{name} warned": bool(fit.warnings) for name, fit in fits.items()}


def measure_rivals(cell: Cell, rng: np.random.Generator) -> Measurements:
    model = model_of(cell.process, cell.process.simulate(cell.n, rng).y)
    return _measured({method: fitted(model, method, rng) for method in METHODS})


def measure_male(cell: Cell, rng: np.random.Generator) -> Measurements:
    process, y = cell.process, cell.process.simulate(cell.n, rng).y
    fits = {"male": fitted(model_of(process, y), "male", rng)}
    if process.g == process.h == 0:
        fits["Gaussian"] = fitted(model_of(process, y, fixed=GAUSSIAN), "mle", rng)
    return _measured(fits)


def tabulate(results: Results) -> dict[str, pd.DataFrame]:
    rows = []
    for cell, measured in results.items():
        for method in (name for name in measured if not name.endswith("warned")):
            for (name, true), values in zip(cell.process.values.items(), measured[method].T, strict=True):
                square, error = mean_and_error((values - true) ** 2)
                rows.append(
                    cell.labels
                    | {"method": method, "parameter": name, "true": true}
                    | with_error("bias", values - true)
                    | {"rmse": math.sqrt(square), "rmse_se": error / (2 * math.sqrt(square)) if square else 0.0}
                    | {"warned": measured[f"{method} warned"].sum()}
                )
    return {"errors": pd.DataFrame(rows)}


def draw_rivals(results: Results) -> Iterator[tuple[str, "Figure"]]:
    from bayes_tghar.plots.paper.estimates import Box, estimate_boxplots

    boxes = [
        Box(f"n = {cell.n}", method, cell.process.values, measured[method])
        for cell, measured in results.items()
        for method in METHODS
    ]
    yield "boxplots", estimate_boxplots(boxes, "Three estimators of model t", columns=4)


def draw_male(results: Results) -> Iterator[tuple[str, "Figure"]]:
    from bayes_tghar.plots.paper.estimates import Box, estimate_boxplots

    for kind, order in dict.fromkeys((cell.process.kind, len(cell.process.phi)) for cell in results):
        boxes = [
            Box(group, f"n = {cell.n}", cell.process.values, measured[method])
            for cell, measured in results.items()
            for method, group in (("Gaussian", "Gauss.\nMLE"), ("male", f"{cell.process.g:g}\n{cell.process.h:g}"))
            if method in measured and (cell.process.kind, len(cell.process.phi)) == (kind, order)
        ]
        title = f"The MALE of model {kind}, AR({order}), by true g (upper label) and h (lower)"
        yield f"{kind}-ar{order}", estimate_boxplots(boxes, title, columns=3)


RIVALS = Study(
    "estimators",
    "The MALE against the letter-value and independence estimators.",
    tuple(Cell(Process("t").seasonal(), n) for n in LENGTHS),
    REPLICATES,
    measure_rivals,
    tabulate,
    draw_rivals,
)
MALE = Study(
    "male-boxplots",
    "The MALE over six pairs of g and h and three lengths, for AR(1) and AR(2).",
    tuple(
        Cell(Process(kind, g=g, h=h, phi=phi).seasonal(), n)
        for phi in AR.values()
        for kind in "te"
        for g, h in SHAPES
        for n in LENGTHS
    ),
    REPLICATES,
    measure_male,
    tabulate,
    draw_male,
    batch=200,
)
