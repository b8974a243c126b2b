"""Probabilities and densities of a row, at the point last inverted."""

import math

import numpy as np

from bayes_tghar.core.compiled import kernel, summing
from bayes_tghar.core.elementary import LOG_SQRT_2PI, exp_family, log
from bayes_tghar.core.mixture.normal import PEAK, normal_cdf, scaled_tail, vanishing_exp
from bayes_tghar.core.mixture.row import (
    LATENT,
    LINES,
    OMEGA,
    RESULT,
    STANDARDISED,
    WEIGHT,
    G,
    H,
    S,
    Table,
    invert,
    load,
    score,
)
from bayes_tghar.core.transform import Array

BELOW, ABOVE = 1.0, -1.0


@summing
def mass(row: Array, side: float) -> float:
    """The probability BELOW or ABOVE the point."""
    total = 0.0
    for k in range(row.shape[1]):
        total += row[WEIGHT, k] * normal_cdf(side * score(row, k))
    return total


@summing
def density(row: Array) -> float:
    """The density, to steer searches: far in the tails it underflows."""
    total = 0.0
    for k in range(row.shape[1]):
        t, z, a = row[STANDARDISED, k], row[LATENT, k], score(row, k)
        exponential, exprel, _ = exp_family(row[G, k] * z)
        # tau's slope is t / z * (exponential / exprel + h z^2), which saves an exponential.
        slope = (t / z if z != 0.0 else 1.0) * (exponential / exprel + row[H, k] * z * z)
        term = row[WEIGHT, k] * vanishing_exp(-0.5 * a * a) / (slope * row[OMEGA, k] * row[S, k])
        total += term if term > 0.0 else 0.0
    return PEAK * total


@kernel
def _fill_log_densities(row: Array) -> None:
    for k in range(row.shape[1]):
        z, a = row[LATENT, k], score(row, k)
        u, spread = row[G, k] * z, row[H, k] * z * z
        exponential, exprel, _ = exp_family(-abs(u))
        log_slope = 0.5 * spread + max(u, 0.0) + log((1.0 if u > 0.0 else exponential) + spread * exprel)
        value = -0.5 * a * a - LOG_SQRT_2PI - log_slope - log(row[OMEGA, k] * row[S, k])
        row[RESULT, k] = -np.inf if abs(z) == np.inf else value


@kernel
def _fill_log_masses(row: Array) -> None:
    for k in range(row.shape[1]):
        a = score(row, k)
        row[RESULT, k] = log(normal_cdf(a)) if a > 0.0 else log(scaled_tail(a)) - 0.5 * a * a


@summing
def _log_weighted_sum(row: Array) -> float:
    largest, total = -np.inf, 0.0
    for k in range(row.shape[1]):
        largest = max(largest, row[RESULT, k])
    if largest == -np.inf:
        return largest
    for k in range(row.shape[1]):
        total += row[WEIGHT, k] * vanishing_exp(row[RESULT, k] - largest)
    return largest + math.log(total)


SCORES, LOG_DENSITIES, CDF, LOG_DENSITY = range(4)


@kernel
def evaluate(table: Table, count: int, y: Array, lower: float, what: int) -> Array:
    """SCORES or LOG_DENSITIES, a column a component; or the mixture's CDF or LOG_DENSITY, in one column.

    They share a kernel because each kernel that inverts tau compiles its own copy of the inverse.
    """
    row = np.empty((LINES, count))
    values = np.empty((y.size, count if what in (SCORES, LOG_DENSITIES) else 1))
    for time in range(y.size):
        load(table, time, row)
        invert(row, y[time])
        if math.isnan(y[time]):
            for k in range(values.shape[1]):
                values[time, k] = np.nan
        elif what == SCORES:
            for k in range(count):
                values[time, k] = score(row, k)
        elif what == LOG_DENSITIES:
            _fill_log_densities(row)
            for k in range(count):
                values[time, k] = row[RESULT, k]
        elif y[time] < lower:
            values[time, 0] = 0.0 if what == CDF else -np.inf
        elif what == CDF:
            below = mass(row, BELOW)
            # The weights add up to 1 only to rounding; from the nearer end, both 0 and 1 are exact.
            values[time, 0] = below if below < 0.99 else 1.0 - mass(row, ABOVE)
        else:
            if y[time] == lower:
                _fill_log_masses(row)
            else:
                _fill_log_densities(row)
            values[time, 0] = _log_weighted_sum(row)
    return values
