"""Independent priors on a flat parameter vector, as a table with a row for each entry."""

import math
from typing import NamedTuple

import numpy as np

from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.transform import Array

FAMILY, LOCATION, SCALE, FIRST_SHAPE, SECOND_SHAPE, LOWER, UPPER = range(7)
"""The table's columns. A family describes (value - location) / scale, cut to [lower, upper].

An entry whose bounds are equal is fixed at that value."""

FLAT, NORMAL, STUDENT_T, LAPLACE, GAMMA, INVERSE_GAMMA, LOG_NORMAL, BETA = range(8)


class Prior(NamedTuple):
    """One row of the table."""

    family: int = FLAT
    location: float = 0.0
    scale: float = 1.0
    first_shape: float = 0.0
    second_shape: float = 0.0
    lower: float = -math.inf
    upper: float = math.inf


@kernel
def _power(x: float, exponent: float) -> tuple[float, float]:
    """log(x ** exponent) and its derivative, which vanish for exponent 0 even at x = 0."""
    return (exponent * math.log(x), exponent / x) if exponent != 0.0 else (0.0, 0.0)


@kernel
def _standard(family: int, x: float, a: float, b: float) -> tuple[float, float]:
    if family == NORMAL:
        return -0.5 * x * x, -x
    if family == STUDENT_T:
        return -0.5 * (a + 1.0) * math.log1p(x * x / a), -(a + 1.0) * x / (a + x * x)
    if family == LAPLACE:
        return -abs(x), float((x < 0.0) - (x > 0.0))
    if family == GAMMA:
        value, slope = _power(x, a - 1.0)
        return value - x, slope - 1.0
    if family == INVERSE_GAMMA:
        value, slope = _power(x, -a - 1.0)
        return value - 1.0 / x, slope + 1.0 / (x * x)
    if family == LOG_NORMAL:
        log_x = math.log(x)
        return -log_x - 0.5 * (log_x / a) ** 2, -(1.0 + log_x / (a * a)) / x
    if family == BETA:
        (left, left_slope), (right, right_slope) = _power(x, a - 1.0), _power(1.0 - x, b - 1.0)
        return left + right, left_slope - right_slope
    return 0.0, 0.0


@kernel
def log_prior(theta: Array, table: Array) -> tuple[float, Array]:
    """The log prior density up to a constant, and its gradient; -inf and zeros outside its support."""
    total, gradient = 0.0, np.zeros(theta.size)
    for j in range(theta.size):
        row = table[j]
        if row[LOWER] == row[UPPER]:
            continue
        x = (theta[j] - row[LOCATION]) / row[SCALE]
        value, slope = _standard(int(row[FAMILY]), x, row[FIRST_SHAPE], row[SECOND_SHAPE])
        if not (row[LOWER] <= theta[j] <= row[UPPER] and math.isfinite(value + slope)):
            return -math.inf, np.zeros(theta.size)
        total += value
        gradient[j] = slope / row[SCALE]
    return total, gradient


def prior_quantiles(table: Array, uniforms: Array) -> Array:
    """Each entry's quantiles at uniforms of shape (..., entries), which makes them draws from the prior."""
    from scipy import stats  # slow to import, and no fit needs it

    values = np.empty(uniforms.shape)
    for j, (family, location, scale, a, b, lower, upper) in enumerate(table):
        if family == FLAT or lower == upper:
            values[..., j] = lower + (upper - lower) * uniforms[..., j]
            continue
        distribution, shapes = {
            NORMAL: (stats.norm, ()),
            STUDENT_T: (stats.t, (a,)),
            LAPLACE: (stats.laplace, ()),
            GAMMA: (stats.gamma, (a,)),
            INVERSE_GAMMA: (stats.invgamma, (a,)),
            LOG_NORMAL: (stats.lognorm, (a,)),
            BETA: (stats.beta, (a, b)),
        }[int(family)]
        low, high = distribution.cdf([lower, upper], *shapes, location, scale)
        quantiles = distribution.ppf(low + (high - low) * uniforms[..., j], *shapes, location, scale)
        values[..., j] = np.clip(quantiles, lower, upper)
    return values
