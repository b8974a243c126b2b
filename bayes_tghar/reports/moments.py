"""A fit's stationary moments, by formula where there is one and otherwise by simulation."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_tghar.core.components import NO_LIMITS
from bayes_tghar.core.course import Curves, spans
from bayes_tghar.core.links import AVERAGE, H
from bayes_tghar.core.moments import Moments
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError, warn
from bayes_tghar.limits import check_values
from bayes_tghar.model.result import Result
from bayes_tghar.processes.paths import stationary_paths
from bayes_tghar.reports.export import SAMPLE, sample_coords

_NAMES = ("mean", "sd", "skewness", "kurtosis")
_SIMULATED_DRAWS = 100
_VALUES_IN_ALL, _LEAST_VALUES_A_DRAW = 2_000_000, 200_000


def _simulated(fit: Result, draw: int, lags: int, values: int, rng: np.random.Generator) -> Array:
    """One draw's four moments and then its autocorrelations, pooled over the history's times."""
    times, paths = fit.history.y.size, math.ceil(values / fit.history.y.size)
    whole, xi = fit.course(), fit.parameters["xi"][draw, 0]
    one = whole.take(np.array([draw]))
    many = one.take(np.zeros(paths, dtype=np.intp))

    def without_beta(start: int, stop: int) -> Curves:
        curves = many.curves(start, stop)
        return Curves(np.full((1, paths), xi), curves.omega, curves.g, curves.h)

    y = stationary_paths(
        fit.specification.process, replace(many, curves=without_beta, censoring=NO_LIMITS), 0, times, rng
    )
    mean, sd = y.mean(), y.std()
    z = (y - mean) / sd
    squares = z * z
    acf = [np.vdot(z[lag:], z[: times - lag]) / z[lag:].size for lag in range(lags + 1)]
    result = np.array([mean, sd, np.mean(squares * z), np.mean(squares * squares) - 3, *acf])
    h = max(one.curves(*span).h.max() for span in spans(0, times, 1))
    powers = np.array([1, 2, 3, 4, *[2] * (lags + 1)])
    return np.where(h * powers < 1, result, [np.nan, np.inf, np.nan, np.inf, *[np.nan] * (lags + 1)])


def moments(fit: Result, lags: int, rng: np.random.Generator) -> xr.Dataset:
    parameters, shape = fit.parameters, fit.shape
    check_values(len(parameters) * (lags + 1), "The draws and lags", "Use fewer lags.")
    coords = sample_coords(shape)
    if parameters.space.varies or fit.specification.first_warps:
        if lags >= fit.history.y.size:
            raise InputError(f"lags must be less than the history's {fit.history.y.size} times, not {lags}.")
        coords["draw"] = coords["draw"][:: math.ceil(shape[1] / max(_SIMULATED_DRAWS // shape[0], 1))]
        chosen = (shape[1] * coords["chain"][:, None] + coords["draw"]).ravel()
        values, shape = (
            max(_VALUES_IN_ALL // chosen.size, _LEAST_VALUES_A_DRAW),
            (shape[0], coords["draw"].size),
        )
        rows = np.array([_simulated(fit, draw, lags, values, rng) for draw in chosen])
        result = Moments(rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3], rows[:, 4:])
    else:
        xi, omega, g, h = parameters.values[:, : H + 1].T
        result = fit.specification.process.moments(
            xi, omega, g, h, parameters.autoregression, parameters.in_slot(AVERAGE), lags
        )
    absent = {name: np.mean(~np.isfinite(getattr(result, name))) for name in _NAMES}
    if any(absent.values()):
        which = ", ".join(f"the {name} in {share:.1%}" for name, share in absent.items() if share)
        warn(f"The k-th moment exists only for h < 1/k, so some are NaN or inf: {which} of the draws. Use quantiles.")
    variables = {name: (SAMPLE, getattr(result, name).reshape(shape)) for name in _NAMES}
    dataset = xr.Dataset(variables, coords).assign(acf=((*SAMPLE, "lag"), result.acf.reshape(*shape, -1)))
    dataset = dataset.assign_coords(lag=np.arange(lags + 1))
    return dataset.squeeze(SAMPLE, drop=True) if len(parameters) == 1 else dataset
