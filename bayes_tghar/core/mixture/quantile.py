"""Quantiles, by Newton's method on the probit of the CDF, where a mixture is nearly a straight line."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from bayes_tghar.core.mixture.envelope import envelope
from bayes_tghar.core.mixture.row import ABOVE, BELOW
from bayes_tghar.core.mixture.table import Sum, Table
from bayes_tghar.core.normal import PEAK
from bayes_tghar.core.transform import Array, Indices

# Newton's method doubles the digits, so the step that follows a miss this small ends near rounding.
EXACT = 1e-6
_LARGEST = float(np.finfo(np.float64).max)
# Halving alone reaches any float in far fewer, and at least every third step halves the bracket or the miss.
_MOST_STEPS = 400


class Outline(NamedTuple):
    """A rough picture of some times, from which searches start."""

    times: Indices
    centre: Array
    between: Array
    """The spread of the components' medians."""
    spread: Array
    """The whole spread."""
    heaviest: Array

    def take(self, which: Indices) -> "Outline":
        """The outlines at some positions."""
        return Outline._make(values[which] for values in self)


def outline(table: Table, times: Indices) -> Outline:
    """The outline of each of `times`."""
    medians = envelope(table, times, 0.0)
    between = medians.deviation * math.sqrt(math.pi / 2)
    spread = np.maximum(np.hypot(between, medians.mean_slope), 1e-300)
    return Outline(times, medians.mean, between, spread, medians.heaviest)


@np.errstate(all="ignore")
def bracket(table: Table, shape: Outline, scores: Array) -> Array:
    """Three lines: a value below the quantile at each normal score, a guess at it, and a value above it."""
    own = envelope(table, shape.times, scores)
    guess = shape.centre + np.copysign(np.hypot(own.mean - shape.centre, shape.between * scores), scores)
    low = np.where(scores == np.inf, own.greatest, own.least)
    return np.array([low, guess, np.where(scores == -np.inf, own.least, own.greatest)])


def _halve(low: Array, high: Array, centre: Array, spread: Array) -> Array:
    """A point between two others: halfway near the centre, and halfway in magnitude far from it."""
    left, right = (
        np.maximum((low - centre) / spread, -_LARGEST),
        np.minimum((high - centre) / spread, _LARGEST),
    )
    middle = centre + spread * np.sinh(0.5 * (np.arcsinh(left) + np.arcsinh(right)))
    return np.where((low < middle) & (middle < high), middle, 0.5 * low + 0.5 * high)


@np.errstate(all="ignore")
def solve(table: Table, shape: Outline, scores: Array, start: Array, tolerance: float = EXACT) -> tuple[Array, Array]:
    """The quantile at each normal score, from a start like `bracket`'s, and its derivative in the score."""
    low, y, high = start
    values, slopes = low.copy(), np.full(low.size, np.nan)
    open_ = np.flatnonzero(np.isfinite(scores) & (low < np.inf) & (high > -np.inf))
    low, high = np.maximum(low, -_LARGEST), np.minimum(high, _LARGEST)
    y = np.where(np.isnan(y), shape.centre, y).clip(low, high)
    unknown = np.full(low.size, np.inf)
    state = np.array([low, y, high, unknown, unknown, scores, shape.centre, shape.spread])[:, open_]
    for _ in range(_MOST_STEPS):
        if not open_.size:
            break
        low, y, high, last_miss, before_last, score, centre, spread = state
        side = np.where(score < 0.0, BELOW, ABOVE)
        tail, density = table.probe(Sum.TAIL, shape.times[open_], y, side=side).T
        reached = -side * ndtri(np.minimum(tail, 1.0))
        miss, slope = score - reached, PEAK * np.exp(-0.5 * reached * reached) / density
        low, high = np.where(miss > 0.0, y, low), np.where(miss < 0.0, y, high)
        step, size = np.where(miss == 0.0, 0.0, miss * slope), np.abs(miss)
        following = y + step
        small = (size < tolerance) & (np.abs(step) < tolerance * (spread + np.abs(y - centre)))
        found = small | ((following == y) & (size < 0.1)) | np.isnan(miss)
        values[open_], slopes[open_] = np.where(found, following.clip(low, high), high), slope
        if found.all():
            break
        useful = (low < following) & (following < high) & (size < 0.5 * before_last)
        y = following if (useful | found).all() else np.where(useful, following, _halve(low, high, centre, spread))
        going = ~found & (low < y) & (y < high)
        state, open_ = (
            np.array([low, y, high, size, last_miss, score, centre, spread])[:, going],
            open_[going],
        )
    return values, slopes


def quantiles(table: Table, times: Indices, scores: Array, low: float, high: float) -> Array:
    """The quantiles at each time and normal score, a column a score. Those beyond low or high may be infinite."""
    which, every = np.arange(times.size).repeat(scores.size), np.tile(scores, times.size)
    if table.count == 1:
        return envelope(table, times[which], every).least.reshape(times.size, scores.size)
    values = np.full(every.size, np.nan)
    for edge, side in (low, BELOW), (high, ABOVE):
        if math.isfinite(edge):
            beyond = table.probe(Sum.TAIL, times, edge, side=side)[which, 0]
            values[(ndtr(-side * every) <= beyond) & (beyond > 0.0)] = side * np.inf
    if (sought := np.flatnonzero(np.isnan(values))).size:
        shape = outline(table, times).take(which[sought])
        values[sought], _ = solve(table, shape, every[sought], bracket(table, shape, every[sought]))
    return values.reshape(times.size, scores.size)
