"""The shortest interval that holds a given probability.

An interval is fixed by its position t: a share Phi(t) of the probability left out lies below it. Both ends
rise with t, so no interval between two tried ones is shorter than the first's upper end less the second's
lower end. Gaps that this bound cannot rule out are halved until no component could hide in them; in those
where the width then turns from falling to rising, the turning point is found.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from bayes_tghar.core.mixture.envelope import envelope
from bayes_tghar.core.mixture.quantile import Outline, bracket, outline, solve
from bayes_tghar.core.mixture.table import Table
from bayes_tghar.core.transform import Array, Indices

# A tried interval is a row of these: its ends, their normal scores and their derivatives in those scores; its
# position; and the log of the ratio of the densities at its ends, which is positive where the width rises.
_ENDS, _SCORES, _SLOPES = slice(0, 2), slice(2, 4), slice(4, 6)
_LOWER, _UPPER, _POSITION, _TILT = 0, 1, 6, 7
_SIGNS = np.array([1.0, -1.0])
_FIRST_STRIDE, _FARTHEST = 0.9, 16.0
_MOST_ROUNDS = 100
# Gaps are not halved below this share of the width, however narrow a component is.
_FINEST = 1e-4


def _between(left: Array, right: Array, scores: Array) -> Array:
    """A start for both ends, by cubic interpolation. It is not finite beside an infinite end."""
    low, high = left[:, _ENDS], right[:, _ENDS]
    span = right[:, _SCORES] - left[:, _SCORES]
    x, rise = (scores - left[:, _SCORES]) / span, high - low
    bend = (1 - x) * (left[:, _SLOPES] * span - rise) - x * (right[:, _SLOPES] * span - rise)
    guess = low + x * (rise + (1 - x) * bend)
    guess = np.where((low <= guess) & (guess <= high), guess, low + x * rise)
    return np.array([np.minimum(low, high), np.where(span < np.inf, guess, np.nan), np.maximum(low, high)]).reshape(
        3, -1
    )


def _try(table: Table, shape: Outline, prob: float, position: Array, gaps: tuple[Array, Array] | None = None) -> Array:
    """The intervals at some positions, each of which may be known to lie in the gap between two others."""
    tried, both = np.empty((position.size, _TILT + 1)), np.arange(position.size).repeat(2)
    scores = _SIGNS * ndtri((1.0 - prob) * ndtr(_SIGNS * position[:, None]))
    if table.count == 1:
        own = envelope(table, shape.times[both], scores.ravel())
        ends, slopes = own.least, own.least_slope
    else:
        start = np.full((3, both.size), np.nan) if gaps is None else _between(*gaps, scores)
        unknown = np.flatnonzero(~np.isfinite(start[1]))
        if unknown.size:
            start[:, unknown] = bracket(table, shape.take(both[unknown]), scores.ravel()[unknown])
        ends, slopes = solve(table, shape.take(both), scores.ravel(), start)
    slopes = slopes.reshape(-1, 2)
    tried[:, _ENDS], tried[:, _SCORES], tried[:, _SLOPES] = ends.reshape(-1, 2), scores, slopes
    tried[:, _POSITION] = position
    tried[:, _TILT] = 0.5 * (scores[:, 1] ** 2 - scores[:, 0] ** 2) + np.log(slopes[:, 1] / slopes[:, 0])
    return tried


def _next_position(left: Array, right: Array, outer: Array, resolution: Array) -> Array:
    """Where to try next in each gap, or NaN if there is nothing to find in it."""
    first, last, third = left[:, _POSITION], right[:, _POSITION], outer[:, _POSITION]
    falling, rising, other = left[:, _TILT], right[:, _TILT], outer[:, _TILT]
    middle, run = 0.5 * (first + last), (last - first) / (rising - falling)
    # Inverse quadratic interpolation, through the interval that the last split left outside the gap.
    bend = ((third - last) / (other - rising) - run) / (other - falling)
    root = first - falling * (run - rising * np.where(np.isfinite(bend), bend, 0.0))
    root = np.where((first < root) & (root < last), root, middle)
    turns = np.minimum(-falling, rising) > 1e-8
    coarse = np.maximum(right[:, _LOWER] - left[:, _LOWER], right[:, _UPPER] - left[:, _UPPER]) > resolution
    position = np.where(coarse, middle, np.where(turns, root, np.nan))
    position = np.where(first == -np.inf, last - np.maximum(_FIRST_STRIDE, -last), position)
    position = np.where(last == np.inf, first + np.maximum(_FIRST_STRIDE, first), position)
    return np.where((np.abs(position) < _FARTHEST) & (last - first > 1e-12), position, np.nan)


def _width(left: Array, right: Array) -> Array:
    return left[:, _UPPER] - right[:, _LOWER]


def _keep_best(best: Array, which: Indices, tried: Array) -> None:
    """Let each tried interval replace the best one of its time, if it is better."""
    widths, known = _width(tried, tried), _width(best, best)
    least = known.copy()
    np.fmin.at(least, which, widths)
    # Near the minimum, widths differ only by rounding, and the densities tell which is closer.
    enough = least + 1e-11 * least + 1e-15 * np.abs(best[:, _LOWER])
    tilts = np.where(widths <= enough[which], np.fmin(np.abs(tried[:, _TILT]), 1e300), np.inf)
    flattest = np.where(known <= enough, np.fmin(np.abs(best[:, _TILT]), 1e299), 1e301)
    np.minimum.at(flattest, which, tilts)
    winners = tilts == flattest[which]
    best[which[winners]] = tried[winners]


@np.errstate(all="ignore")
def shortest_intervals(table: Table, times: Indices, prob: float, lower: float) -> Array:
    """The ends of the shortest intervals of max(Y, lower), a row a time."""
    shape, which, prob = outline(table, times), np.arange(times.size), float(prob)
    resolution = np.full(times.size, np.inf)
    if table.count > 1:
        slopes = envelope(table, times.repeat(3), np.tile([-1.5, 0.0, 1.5], times.size)).least_slope
        resolution = slopes.reshape(-1, 3).min(axis=1)
    tried = _try(table, shape.take(which.repeat(3)), prob, np.tile([-np.inf, 0.0, np.inf], times.size))
    left, tried, right = tried[0::3], tried[1::3], tried[2::3]
    # An interval that reaches the floor gains its whole atom, so the best of those leaves nothing below.
    best = tried.copy()
    floored = left.copy()
    floored[:, _ENDS] = np.maximum(left[:, _ENDS], lower)
    _keep_best(best, which, floored)
    for _ in range(_MOST_ROUNDS):
        outer, which = np.concatenate([right, left]), np.concatenate([which, which])
        left, right = np.concatenate([left, tried]), np.concatenate([tried, right])
        width = _width(best, best)[which]
        position = _next_position(left, right, outer, np.maximum(resolution[which], _FINEST * width))
        hopeful = (_width(left, right) < width) & (right[:, _LOWER] > lower) & ~np.isnan(position)
        if not hopeful.any():
            break
        left, right, which = left[hopeful], right[hopeful], which[hopeful]
        tried = _try(table, shape.take(which), prob, position[hopeful], (left, right))
        _keep_best(best, which, tried)
    return np.maximum.accumulate(np.maximum(best[:, _ENDS], lower), axis=1)
