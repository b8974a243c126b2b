"""Means and partial expectations, in closed form.

With k = 1 - h s^2, A(c) = exp((c^2 s^2 + 2 c m + h m^2) / (2 k)) / sqrt(k) and b(c) = s (c + h m) / sqrt(k),
each is a divided difference (A(g) Phi(x(g)) - A(0) Phi(x(0))) / g, where x is linear in b.
"""

import math

import numpy as np

from bayes_tghar.core.compiled import inline, summing
from bayes_tghar.core.elementary import exp, exp_family
from bayes_tghar.core.mixture.row import LOC, OMEGA, WEIGHT, G, H, M, S, score
from bayes_tghar.core.normal import PEAK, normal_cdf, scaled_tail, vanishing_exp
from bayes_tghar.core.transform import Array

# Below this gap between Phi's two arguments, a series replaces a difference that would cancel.
_NARROW = 0.01
# The exponential saturates, so a term this large stands for one that overflows.
_OVERFLOW = 1e290


@inline
def _scaled_cdf(log_factor: float, x: float) -> float:
    """exp(log_factor) Phi(x), even where one overflows and the other underflows."""
    tail = vanishing_exp(log_factor - 0.5 * x * x) * scaled_tail(x)
    whole = exp(log_factor)
    return max(whole - tail, 0.5 * whole) if x > 0.0 else tail


@inline
def _divided_difference(g: float, h: float, m: float, s: float, gain: float, score: float) -> float:
    """The difference for x = gain b - score sqrt(k). At a gain of 1 it is E[tau(m + s Z); Z > score]."""
    root = math.sqrt(1.0 - h * s * s)
    reciprocal = 1.0 / root
    log_factor = 0.5 * h * (m * reciprocal) ** 2
    growth = (0.5 * g * s * s + m) * reciprocal * reciprocal
    rate = gain * s * reciprocal
    start, gap = rate * h * m - score * root, rate * g
    narrow = abs(gap) < _NARROW
    end_term = _scaled_cdf(log_factor + (0.0 if narrow else g * growth), start + gap)
    direct = (end_term - _scaled_cdf(log_factor, start)) / g
    square, gap2 = min((start + 0.5 * gap) ** 2, 1e30), gap * gap
    series = 1.0 + gap2 * ((square - 1.0) * (1 / 24) + gap2 * (square * (square - 6.0) + 3.0) * (1 / 1920))
    slope = PEAK * vanishing_exp(log_factor - 0.5 * square) * series
    expanded = growth * exp_family(g * growth)[1] * end_term + rate * slope
    return (expanded if narrow else direct) * reciprocal


@summing
def expectation(row: Array, origin: float, side: float, paired: bool) -> float:
    """The part of the mean of side * (Y - origin) from one side of the point last inverted; NaN if no mean.

    If `paired`, the point is ignored and each value counts by the chance of its being the greater of two from
    its own component.
    """
    total, overflows, meanless = 0.0, 0, 0
    for k in range(row.shape[1]):
        h, s, a = row[H, k], row[S, k], side * score(row, k)
        gain, a = (1.0 / math.sqrt(2.0 - h * s * s), 0.0) if paired else (1.0, a)
        part = _divided_difference(side * row[G, k], h, side * row[M, k], s, gain, a)
        meanless += h * s * s >= 1.0
        overflows += abs(part) > _OVERFLOW
        part = min(max(part, -_OVERFLOW), _OVERFLOW)
        total += row[WEIGHT, k] * (side * (row[LOC, k] - origin) * normal_cdf(-a) + row[OMEGA, k] * part)
    if meanless:
        return np.nan
    return math.copysign(np.inf, total) if overflows else total
