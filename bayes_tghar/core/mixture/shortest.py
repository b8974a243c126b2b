"""The shortest interval that holds a given probability.

An interval is fixed by its position t: a share Phi(t) of the probability left out lies below it. Both ends
rise with t, so no interval between two tried ones is shorter than the first's upper end less the second's
lower end. Gaps that this bound cannot rule out are halved until no component could hide in them; in those
where the width then turns from falling to rising, the turning point is found.
"""

import math

import numpy as np

from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.mixture.normal import normal_cdf, probit
from bayes_tghar.core.mixture.quantile import EXACT, Outline, bracket, fill_quantiles, outline, solve
from bayes_tghar.core.mixture.row import LATENT, LINES, RESULT, G, H, M, S, Table, load
from bayes_tghar.core.transform import Array

# A tried interval: its position; each end's value, normal score and derivative in that score; and the log of
# the ratio of the densities at its ends, which is positive where the width rises.
_POSITION, _LOWER, _UPPER, _LOWER_SCORE, _UPPER_SCORE, _LOWER_SLOPE, _UPPER_SLOPE, _TILT = range(8)
_SCORE, _SLOPE = _LOWER_SCORE - _LOWER, _LOWER_SLOPE - _LOWER
_MOST_TRIES = 2000
_FARTHEST = 16.0
# Gaps are not halved below this share of the width, however narrow a component is.
_FINEST = 1e-4


@kernel
def _resolution(row: Array) -> float:
    """The least distance in which a component's normal score grows by 1, between -2 and 2."""
    least = np.inf
    for score in range(-2, 3):
        fill_quantiles(row, float(score))
        for k in range(row.shape[1]):
            if score > -2:
                least = min(least, row[RESULT, k] - row[LATENT, k])
            row[LATENT, k] = row[RESULT, k]
    return least


@inline
def _single_slope(row: Array, score: float) -> float:
    """The derivative of a lone component's quantile in the score, up to a constant factor."""
    z, g, h = row[M, 0] + row[S, 0] * score, row[G, 0], row[H, 0]
    return math.exp(0.5 * h * z * z) * (math.exp(g * z) + h * z * (math.expm1(g * z) / g if g * z else z))


@inline
def _between(tried: Array, left: int, right: int, end: int, score: float) -> tuple[float, float, float]:
    """A start for one end, by cubic interpolation between two tried intervals."""
    low, high = tried[left, end], tried[right, end]
    span = tried[right, end + _SCORE] - tried[left, end + _SCORE]
    x, rise = (score - tried[left, end + _SCORE]) / span, high - low
    bend = (1 - x) * (tried[left, end + _SLOPE] * span - rise) - x * (
        tried[right, end + _SLOPE] * span - rise
    )
    guess = low + x * (rise + (1 - x) * bend)
    return min(low, high), guess if low <= guess <= high else low + x * rise, max(low, high)


@kernel
def _try(row: Array, shape: Outline, prob: float, tried: Array, new: int, left: int, right: int) -> None:
    """Complete interval `new` from its position. It lies between `left` and `right`, unless they are equal."""
    for end in (_LOWER, _UPPER):
        sign = 1.0 if end == _LOWER else -1.0
        score = sign * probit((1.0 - prob) * normal_cdf(sign * tried[new, _POSITION]))
        known = left != right and math.isfinite(tried[left, _POSITION] - tried[right, _POSITION])
        if known and row.shape[1] > 1:
            start = _between(tried, left, right, end, score)
        else:
            start = bracket(row, score, shape)
        tried[new, end], slope = solve(row, score, start, shape, EXACT)
        tried[new, end + _SCORE] = score
        tried[new, end + _SLOPE] = slope if row.shape[1] > 1 else _single_slope(row, score)
    squares = tried[new, _UPPER_SCORE] ** 2 - tried[new, _LOWER_SCORE] ** 2
    tried[new, _TILT] = 0.5 * squares + math.log(tried[new, _UPPER_SLOPE] / tried[new, _LOWER_SLOPE])


@inline
def _width(tried: Array, left: int, right: int) -> float:
    return tried[left, _UPPER] - tried[right, _LOWER]


@inline
def _next_position(tried: Array, left: int, right: int, latest: int, resolution: float) -> float:
    """Where to try next in the gap between two intervals, or NaN if there is nothing to find in it."""
    first, last = tried[left, _POSITION], tried[right, _POSITION]
    if math.isinf(first - last):
        position = last - max(0.7, -last) if math.isinf(first) else first + max(0.7, first)
        return position if abs(position) < _FARTHEST else np.nan
    if last - first < 1e-12:
        return np.nan
    travel = max(tried[right, _LOWER] - tried[left, _LOWER], tried[right, _UPPER] - tried[left, _UPPER])
    if travel > resolution:
        return 0.5 * (first + last)
    falling, rising = tried[left, _TILT], tried[right, _TILT]
    if not (falling < 0.0 < rising and min(-falling, rising) > 1e-7):
        return np.nan
    # The secant through the last two tries converges faster than that through the ends of the gap.
    one, other = (latest, latest - 1) if latest in (left, right) else (left, right)
    run = (tried[one, _POSITION] - tried[other, _POSITION]) / (tried[one, _TILT] - tried[other, _TILT])
    position = tried[one, _POSITION] - tried[one, _TILT] * run
    return position if first < position < last else 0.5 * (first + last)


@kernel
def shortest_intervals(table: Table, times: int, count: int, prob: float, lower: float) -> Array:
    """The lower ends, then the upper ends, of the shortest intervals of max(Y, lower)."""
    row, ends = np.empty((LINES, count)), np.empty((2, times))
    tried = np.empty((_MOST_TRIES, _TILT + 1))
    following, bounds = np.empty(_MOST_TRIES, np.intp), np.empty(_MOST_TRIES)
    for time in range(times):
        load(table, time, row)
        shape = outline(row)
        resolution = _resolution(row) if count > 1 else np.inf
        for new, position in enumerate((-np.inf, np.inf, 0.0)):
            tried[new, _POSITION] = position
            _try(row, shape, prob, tried, new, new, new)
        # An interval that reaches the floor gains its whole atom, so the best of those leaves nothing below.
        tried[0, _LOWER], tried[0, _UPPER] = max(tried[0, _LOWER], lower), max(tried[0, _UPPER], lower)
        following[0], following[2] = 2, 1
        bounds[0], bounds[1], bounds[2] = _width(tried, 0, 2), np.inf, _width(tried, 2, 1)
        best, size = (0 if _width(tried, 0, 0) < _width(tried, 2, 2) else 2), 3
        while size < _MOST_TRIES:
            left, width = 0, _width(tried, best, best)
            for other in range(size):
                left = other if bounds[other] < bounds[left] else left
            if not bounds[left] < width:
                break
            right = following[left]
            position = _next_position(tried, left, right, size - 1, max(resolution, _FINEST * width))
            if math.isnan(position):
                bounds[left] = np.inf
                continue
            tried[size, _POSITION] = position
            _try(row, shape, prob, tried, size, left, right)
            following[left], following[size] = size, right
            bounds[left], bounds[size] = _width(tried, left, size), _width(tried, size, right)
            # Near the minimum, widths differ only by rounding, and the densities tell which is closer.
            rounding = 1e-11 * width + 1e-15 * abs(tried[size, _LOWER])
            gain = width - _width(tried, size, size)
            if gain > rounding or (gain > -rounding and abs(tried[size, _TILT]) < abs(tried[best, _TILT])):
                best = size
            size += 1
        ends[0, time] = max(tried[best, _LOWER], lower)
        ends[1, time] = max(tried[best, _UPPER], ends[0, time])
    return ends
