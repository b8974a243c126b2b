"""The paper's pictures of the two processes: functional boxplots, and lag plots with model t's joint density."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import exprel

from bayes_tghar.api.fit import Fit
from bayes_tghar.core.transform import Array
from bayes_tghar.functions import tau, tau_inverse
from bayes_tghar.paper.process import SHAPES, Process
from bayes_tghar.paper.published import REPLICATES
from bayes_tghar.paper.study import Cell, Measurements, Results, Study, with_error
from bayes_tghar.paper.trial import model_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CONTOURS = (0.95, 0.8, 0.5)
"""The probability within each contour of the joint density."""

_LATENT_GRID = np.linspace(-5, 5, 301)


def _exact(process: Process) -> Fit:
    values = {name: value for name, value in asdict(process).items() if name != "kind"}
    return model_of(process, np.arange(50.0)).fix(**values)


def moments(process: Process) -> dict[str, float]:
    """The mean, sd, skewness, excess kurtosis and first autocorrelation, by the package's formulas."""
    found = _exact(process).moments(1)
    first = {"acf1": float(found["acf"].sel(lag=1))}
    return {name: float(found[name]) for name in ("mean", "sd", "skewness", "kurtosis")} | first


def measure(cell: Cell, rng: np.random.Generator) -> Measurements:
    # Four decimals keep the journal small.
    return {"y": cell.process.simulate(cell.n, rng).y.round(4)}


def _shape(process: Process) -> str:
    return f"g = {process.g:g}, h = {process.h:g}"


def tabulate_moments(results: Results) -> dict[str, pd.DataFrame]:
    rows = []
    for cell, measured in results.items():
        exact, y = moments(cell.process), measured["y"]
        scores = (y - exact["mean"]) / exact["sd"]
        rows.append(
            cell.labels
            | exact
            | with_error("simulated_mean", y.mean(axis=1))
            | with_error("variance_ratio", np.mean(scores**2, axis=1))
            | with_error("simulated_acf1", np.mean(scores[:, 1:] * scores[:, :-1], axis=1))
        )
    return {"moments": pd.DataFrame(rows)}


def draw_boxplots(results: Results) -> Iterator[tuple[str, "Figure"]]:
    from bayes_tghar.plots.paper.realisations import functional_boxplots

    for kind in dict.fromkeys(cell.process.kind for cell in results):
        curves = [
            (_shape(cell.process), measured["y"].T, moments(cell.process))
            for cell, measured in results.items()
            if cell.process.kind == kind
        ]
        yield kind, functional_boxplots(curves, f"{curves[0][1].shape[1]:,} realisations of model {kind}, phi = 0.8")


def pair_density(process: Process, before: Array, after: Array) -> Array:
    """Model t's joint density of two successive values, at order 1, for the latent values of each."""
    (rho,), g, h = process.phi, process.g, process.h
    slopes = [np.exp(h * z * z / 2) * (np.exp(g * z) + h * z * z * exprel(g * z)) for z in (before, after)]
    distance = (before**2 - 2 * rho * before * after + after**2) / (1 - rho**2)
    return np.exp(-distance / 2) / (2 * np.pi * np.sqrt(1 - rho**2) * slopes[0] * slopes[1])


def _contours(process: Process) -> tuple[Array, Array, Array]:
    """A grid of values, the density on it, and the heights of CONTOURS."""
    grid = np.asarray(tau(_LATENT_GRID, process.g, process.h))
    density = pair_density(process, _LATENT_GRID[:, None], _LATENT_GRID)
    ranking, widths = np.argsort(-density, axis=None), np.gradient(grid)
    within = np.cumsum((density * widths * widths[:, None]).flat[ranking])
    return grid, density, np.interp(CONTOURS, within, density.flat[ranking])


def tabulate_contours(results: Results) -> dict[str, pd.DataFrame]:
    rows = []
    for cell, measured in results.items():
        if (process := cell.process).kind == "t":
            z = np.asarray(tau_inverse(measured["y"], process.g, process.h))
            density, row = pair_density(process, z[:, :-1], z[:, 1:]), cell.labels
            for probability, height in zip(CONTOURS, _contours(process)[2], strict=True):
                row |= with_error(f"within_{probability}", np.mean(density > height, axis=1))
            rows.append(row)
    return {"contours": pd.DataFrame(rows)}


def draw_lags(results: Results) -> Iterator[tuple[str, "Figure"]]:
    from bayes_tghar.plots.paper.realisations import LagPanel, lag_plots

    lags = [
        LagPanel(
            f"{process.kind}: {_shape(process)}, phi = {process.phi[0]:g}",
            measured["y"][0],
            *(_contours(process) if process.kind == "t" else ()),
        )
        for process, measured in ((cell.process, measured) for cell, measured in results.items())
    ]
    yield "lags", lag_plots(lags, columns=4)


BOXPLOTS = Study(
    "functional-boxplots",
    "Functional boxplots of both models, with their moments.",
    tuple(Cell(Process(kind, g=g, h=h), 100) for kind in "te" for g, h in SHAPES),
    REPLICATES,
    measure,
    tabulate_moments,
    draw_boxplots,
    batch=1000,
)
LAGS = Study(
    "lag-plots",
    "Each value against the one before, with the contours of model t's joint density.",
    tuple(
        Cell(Process(kind, g=g, h=h, phi=(phi,)), 500)
        for g, h in ((0.5, 0.0), (0.0, 0.2), (0.3, 0.1))
        for kind in "te"
        for phi in (0.8, -0.8)
    ),
    100,
    measure,
    tabulate_contours,
    draw_lags,
    batch=100,
)
