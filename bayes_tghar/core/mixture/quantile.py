"""Quantiles, by Newton's method on the probit of the CDF, where a mixture is nearly a straight line."""

import math

import numpy as np

from bayes_tghar.core.compiled import inline, kernel, summing
from bayes_tghar.core.elementary import EXP_LIMIT
from bayes_tghar.core.mixture.normal import PEAK, probit
from bayes_tghar.core.mixture.probability import ABOVE, BELOW, density, mass
from bayes_tghar.core.mixture.row import LINES, LOC, OMEGA, RESULT, WEIGHT, G, H, M, S, Table, invert, load
from bayes_tghar.core.transform import Array, tau_ordinary, tau_point

# Newton's method doubles the digits, so the step that follows a miss this small ends near rounding.
EXACT = 1e-6
_LARGEST = float(np.finfo(np.float64).max)

Outline = tuple[float, float, float]
"""A rough picture of a row: its centre, the spread of its components' medians, and its whole spread."""


@kernel
def fill_quantiles(row: Array, score: float) -> None:
    """Fill RESULT with each component's own quantile at a normal score."""
    for k in range(row.shape[1]):
        z, g, h = row[M, k] + row[S, k] * score, row[G, k], row[H, k]
        value = row[LOC, k] + row[OMEGA, k] * tau_ordinary(z, g, h)
        row[RESULT, k] = value if abs(g * z) + h * z * z < EXP_LIMIT else np.nan
    for k in range(row.shape[1]):
        if math.isnan(row[RESULT, k]):
            z = row[M, k] + row[S, k] * score
            row[RESULT, k] = row[LOC, k] + row[OMEGA, k] * tau_point(z, row[G, k], row[H, k])


@summing
def _summarise(row: Array) -> tuple[float, float, float, float]:
    """The least and greatest of RESULT, its mean, and the sd of a normal with its mean deviation."""
    least, greatest, mean, deviation = np.inf, -np.inf, 0.0, 0.0
    for k in range(row.shape[1]):
        least, greatest = min(least, row[RESULT, k]), max(greatest, row[RESULT, k])
    for k in range(row.shape[1]):
        mean += row[WEIGHT, k] * row[RESULT, k]
    for k in range(row.shape[1]):
        deviation += row[WEIGHT, k] * abs(row[RESULT, k] - mean)
    return least, greatest, mean, deviation * math.sqrt(math.pi / 2)


@kernel
def outline(row: Array) -> Outline:
    """The row's outline, from which searches start."""
    fill_quantiles(row, 0.0)
    _, _, centre, between = _summarise(row)
    fill_quantiles(row, 1.0)
    return centre, between, max(math.hypot(between, _summarise(row)[2] - centre), 1e-300)


@kernel
def bracket(row: Array, score: float, shape: Outline) -> tuple[float, float, float]:
    """A value below the quantile at a normal score, a guess at it, and a value above it."""
    centre, between, _ = shape
    fill_quantiles(row, score)
    low, high, mean, _ = _summarise(row)
    if math.isinf(score):
        low = high = low if score < 0.0 else high
    return low, centre + math.copysign(math.hypot(mean - centre, between * score), score), high


@inline
def _halve(low: float, high: float, shape: Outline) -> float:
    """A point between two others: halfway near the centre, and halfway in magnitude far from it."""
    centre, _, spread = shape
    left, right = max((low - centre) / spread, -_LARGEST), min((high - centre) / spread, _LARGEST)
    middle = centre + spread * math.sinh(0.5 * (math.asinh(left) + math.asinh(right)))
    return middle if low < middle < high else 0.5 * low + 0.5 * high


@kernel
def solve(
    row: Array, score: float, start: tuple[float, float, float], shape: Outline, tolerance: float
) -> tuple[float, float]:
    """The quantile at a normal score, from a start like `bracket`'s, and its derivative in the score."""
    low, y, high = start
    if low == high and (row.shape[1] == 1 or math.isinf(low) or math.isinf(score)):
        return low, np.nan
    low, high = max(low, -_LARGEST), min(high, _LARGEST)
    y = y if low <= y <= high else _halve(low, high, shape)
    side = BELOW if score < 0.0 else ABOVE
    slope, last_miss, before_last = np.nan, np.inf, np.inf
    for _ in range(300):
        invert(row, y)
        reached = side * probit(mass(row, side))
        miss, slope = score - reached, PEAK * math.exp(-0.5 * reached * reached) / density(row)
        if miss == 0.0:
            break
        low, high = (y, high) if miss > 0.0 else (low, y)
        step = miss * slope
        if abs(miss) < tolerance and abs(step) < tolerance * (shape[2] + abs(y - shape[0])):
            return min(max(y + step, low), high), slope
        if y + step == y and abs(miss) < 0.1:
            break
        useful = low < y + step < high and abs(miss) < 0.5 * before_last
        y = y + step if useful else _halve(low, high, shape)
        before_last, last_miss = last_miss, abs(miss)
        if not low < y < high:
            return high, slope
    return y, slope


@kernel
def quantiles(table: Table, times: int, count: int, scores: Array, lower: float) -> Array:
    """The quantiles of max(Y, lower) at each time and normal score."""
    row, values = np.empty((LINES, count)), np.empty((times, scores.size))
    for time in range(times):
        load(table, time, row)
        shape = outline(row)
        for j in range(scores.size):
            value, _ = solve(row, scores[j], bracket(row, scores[j], shape), shape, EXACT)
            values[time, j] = max(value, lower)
    return values
