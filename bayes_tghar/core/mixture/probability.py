"""Probabilities and densities of a row, at the point last inverted."""

import math

import numpy as np

from bayes_tghar.core.compiled import kernel, summing
from bayes_tghar.core.elementary import LOG_SQRT_2PI, exp_family, log
from bayes_tghar.core.mixture.row import LATENT, OMEGA, RESULT, STANDARDISED, WEIGHT, G, H, S, score
from bayes_tghar.core.normal import PEAK, scaled_tail, vanishing_exp
from bayes_tghar.core.transform import Array


@kernel
def _fill_slopes(row: Array) -> None:
    """Fill RESULT with the derivative of each component's value in its normal score."""
    for k in range(row.shape[1]):
        t, z = row[STANDARDISED, k], row[LATENT, k]
        exponential, exprel, _ = exp_family(row[G, k] * z)
        # tau's slope is t / z * (exponential / exprel + h z^2), which saves an exponential.
        slope = t * (exponential + row[H, k] * z * z * exprel) / (z * exprel)
        row[RESULT, k] = (slope if z != 0.0 else 1.0) * row[OMEGA, k] * row[S, k]


@summing
def tail_and_density(row: Array, side: float) -> tuple[float, float]:
    """The probability BELOW or ABOVE the point, and the density, which underflows far in the tails."""
    _fill_slopes(row)
    tail = density = 0.0
    for k in range(row.shape[1]):
        a = side * score(row, k)
        height = vanishing_exp(-0.5 * a * a)
        nearer, term = height * scaled_tail(a), height / row[RESULT, k]
        tail += row[WEIGHT, k] * (1.0 - nearer if a < 0.0 else nearer)
        density += row[WEIGHT, k] * (term if term > 0.0 else 0.0)
    return tail, PEAK * density


@kernel
def fill_log_densities(row: Array) -> None:
    """Fill RESULT with each component's log density."""
    for k in range(row.shape[1]):
        z, a = row[LATENT, k], score(row, k)
        u, spread = row[G, k] * z, row[H, k] * z * z
        exponential, exprel, _ = exp_family(-abs(u))
        log_slope = 0.5 * spread + max(u, 0.0) + log((1.0 if u > 0.0 else exponential) + spread * exprel)
        value = -0.5 * a * a - LOG_SQRT_2PI - log_slope - log(row[OMEGA, k] * row[S, k])
        row[RESULT, k] = -np.inf if abs(z) == np.inf else value


@summing
def log_weighted_sum(row: Array) -> float:
    """The log of the weighted sum of exp(RESULT)."""
    largest, total = -1e308, 0.0
    for k in range(row.shape[1]):
        largest = row[RESULT, k] if row[RESULT, k] > largest else largest
    for k in range(row.shape[1]):
        total += row[WEIGHT, k] * vanishing_exp(row[RESULT, k] - largest)
    return largest + math.log(total)
