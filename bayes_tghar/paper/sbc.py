"""Simulation-based calibration: a truth drawn from the prior has a uniform rank among a right sampler's draws."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from bayes_tghar.api import model as models
from bayes_tghar.model.setting import Setting
from bayes_tghar.model.space import Parameters
from bayes_tghar.model.specification import Specification
from bayes_tghar.paper.process import AR, Process
from bayes_tghar.paper.study import Cell, Measurements, Results, Study
from bayes_tghar.paper.trial import estimates, fitted, model_of
from bayes_tghar.stacks import import_arviz

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RANKS = 100
BINS = 10
_RUN = {"chains": 2, "draws": 500, "cores": 1}


def drawn(template: Process, rng: np.random.Generator) -> Process:
    """A process from the priors of `_specification`, of the template's kind and with as many of each parameter."""
    phi = np.empty(0)
    for partial in rng.uniform(-1, 1, len(template.phi)):
        phi = np.r_[phi - partial * phi[::-1], partial]
    xi, omega, g, h = rng.normal(0, 2), rng.lognormal(0, 0.5), rng.normal(0, 0.4), rng.beta(1, 8)
    return replace(
        template, xi=xi, omega=omega, g=g, h=h, phi=tuple(phi), beta=tuple(rng.normal(size=len(template.beta)))
    )


@cache
def _specification(cell: Cell) -> Specification:
    """The model with priors that owe nothing to the data, as the defaults' scale does. Reading them is slow."""
    import_arviz()
    import pymc as pm

    priors = {
        "xi": pm.Normal.dist(0, 2),
        "omega": pm.LogNormal.dist(0, 0.5),
        "g": pm.Normal.dist(0, 0.4),
        "h": pm.Beta.dist(1, 8),
        "beta": pm.Normal.dist(0, 1),
        "pacf": pm.Uniform.dist(-1, 1),
    }
    return models.setting_of(model_of(cell.process, np.arange(float(cell.n)), priors=priors)).given


def measure(cell: Cell, rng: np.random.Generator) -> Measurements:
    truth = drawn(cell.process, rng)
    # Model e's likelihood is conditional on the first p values, so they must say nothing of the parameters.
    y = truth.simulate(cell.n, rng, first=np.zeros(len(truth.phi))).y
    setting = Setting.of(_specification(cell), models.setting_of(model_of(truth, y)).data)
    fit = fitted(models.model_of(setting), "nuts", rng, **_RUN)
    draws = estimates(fit)
    values = np.vstack([list(truth.values.values()), draws[:: len(draws) // RANKS][: RANKS - 1]])
    # A sampler that ignored the data would rank every parameter uniformly, but not the likelihood.
    theta = setting.units.theta(Parameters(values, setting.space))
    values = np.column_stack([values, [setting.problem.log_likelihood(row)[0] for row in theta]])
    return fit.diagnostics | {"ranks": np.sum(values[1:] < values[0], axis=0)}


def _counts(cell: Cell, ranks: Any) -> dict[str, Any]:
    names = [*cell.process.values, "log-likelihood"]
    return {name: np.bincount(each * BINS // RANKS, minlength=BINS) for name, each in zip(names, ranks.T, strict=True)}


def tabulate(results: Results) -> dict[str, pd.DataFrame]:
    rows = [
        {"model": cell.process.kind, "quantity": name, "mean_rank": ranks.mean()}
        | {"p_value": stats.chisquare(counts).pvalue, "divergent_fits": np.mean(measured["divergences"] > 0)}
        for cell, measured in results.items()
        for (name, counts), ranks in zip(_counts(cell, measured["ranks"]).items(), measured["ranks"].T, strict=True)
    ]
    return {"uniformity": pd.DataFrame(rows)}


def draw(results: Results) -> Iterator[tuple[str, "Figure"]]:
    from bayes_tghar.plots.paper.calibration import rank_histograms

    yield "ranks", rank_histograms({cell.process.kind: _counts(cell, each["ranks"]) for cell, each in results.items()})


STUDY = Study(
    "sbc",
    "Simulation-based calibration of NUTS, for both models at order 2 with covariates.",
    tuple(Cell(Process(kind, phi=AR[2]).seasonal(), 100) for kind in "te"),
    300,
    measure,
    tabulate,
    draw,
    batch=4,
)
