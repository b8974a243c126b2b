"""Fit a sample, forecast its next value, and judge the forecast against the true distribution of that value."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from bayes_tghar.api.fit import Fit, result_of
from bayes_tghar.api.forecast import prediction_of
from bayes_tghar.api.model import Model, setting_of
from bayes_tghar.core.mixture import Mixture
from bayes_tghar.core.transform import Array
from bayes_tghar.inference.fitting import fit_setting
from bayes_tghar.inference.methods import checked_options
from bayes_tghar.paper.process import Process

GAUSSIAN = {"g": 0.0, "h": 0.0}
LEVELS = np.r_[0.005, 0.025, np.arange(1, 20) / 20, 0.975, 0.995]
"""The probabilities of the quantiles that are judged: twenty equal bins, and the ends of the 95 and 99% intervals."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_REACH = 6.5


def model_of(process: Process, y: Array, kind: str | None = None, **options: Any) -> Model:
    """The model with the process's own order and covariates, and its kind unless another is given."""
    return Model(y, kind or process.kind, len(process.phi), seasons=process.seasons, recorded=False, **options)


def fitted(model: Model, method: str, rng: np.random.Generator, **options: Any) -> Fit:
    """A fit that keeps its doubts to itself: a study counts them, and drops no replicate."""
    return Fit(model, fit_setting(setting_of(model), method, checked_options(method, options), rng))


def estimates(fit: Fit) -> Array:
    """A row a draw, in the order of `Process.values`."""
    return result_of(fit).parameters.values


def next_value(fit: Fit) -> Mixture:
    return next(iter(prediction_of(fit.forecast(1)).parts()))[1]


def outcomes(truth: Mixture, count: int, rng: np.random.Generator) -> Array:
    """A value from each of `count` equally likely strata. Their mean score is unbiased, with little noise."""
    return truth.quantile((np.arange(count) + rng.uniform(1e-12, 1.0, count)) / count)[0]


def calibration(forecast: Mixture, truth: Mixture) -> tuple[Array, Array]:
    """The forecast's quantiles at LEVELS, and the true probability below each: the exact CDF of its PIT."""
    quantiles = forecast.quantile(LEVELS)[0]
    return quantiles, truth.cdf(quantiles)


def expected_crps(forecast: Mixture, truth: Mixture) -> float:
    """The CRPS averaged over the true distribution G of the outcome.

    The score's slope in the outcome is 2 F - 1. So the average is the score at G's median, plus the integral of
    (2 F - 1) (1 - G) above it, less that of (2 F - 1) G below it: one costly score, and a few values of F.
    """
    z = _REACH * (_NODES + 1) / 2
    total = float(forecast.crps(truth.quantile(np.array([0.5]))[0])[0])
    for sign in (1.0, -1.0):
        y = truth.quantile(ndtr(sign * z))[0]
        dy = _REACH / 2 * _WEIGHTS * np.exp(-z * z / 2 - truth.logpdf(y)) / np.sqrt(2 * np.pi)
        total += sign * float((2 * forecast.cdf(y) - 1) * ndtr(-z) @ dy)
    return total
