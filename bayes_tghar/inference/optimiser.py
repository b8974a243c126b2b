"""A quasi-Newton maximiser for a few parameters within bounds.

SciPy's L-BFGS-B cannot start from a known curvature, so it needs several times as many evaluations, most of
all in a backtest, and it stops at a log-density of -inf, which a bounded support makes common.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from bayes_tghar.core.transform import Array

Function = Callable[[Array], tuple[float, Array]]
"""A log-density and its gradient."""

# Tolerances are on twice the gain that a Newton step predicts: the squared distance left, in standard errors.
_TOLERANCE = 1e-10
_TOLERANCE_AT_A_KINK = 1e-3
_ITERATIONS = 400
_ITERATIONS_A_CURVATURE = 25


@dataclass(frozen=True, eq=False)
class Optimum:
    x: Array
    value: float
    curvature: Array  # a positive definite estimate of minus the Hessian
    converged: bool


def positive_definite(matrix: Array) -> Array:
    """The symmetric part, with the sign of its negative curvatures turned and the flattest raised."""
    matrix = np.clip(np.where(np.isnan(matrix), 0.0, matrix), -1e100, 1e100)
    size = np.sqrt(np.maximum(abs(matrix.diagonal()), 1e-8))
    scale = np.outer(size, size)
    values, vectors = np.linalg.eigh((matrix + matrix.T) / (2 * scale))
    return (vectors * np.maximum(abs(values), 1e-10)) @ vectors.T * scale


def _rough_curvature(function: Function, x: Array, gradient: Array, high: Array) -> Array:
    rows = np.zeros((x.size, x.size))
    for j in range(x.size):
        moved, step = x.copy(), 1e-6 if x[j] + 1e-6 < high[j] else -1e-6
        moved[j] += step
        value, slope = function(moved)
        if value > -math.inf:
            rows[j] = (gradient - slope) / step
        else:
            rows[j, j] = 1e6
    return positive_definite(rows)


def careful_curvature(function: Function, x: Array, low: Array, high: Array) -> Array:
    """Minus the Hessian, by central differences over a tenth of a standard deviation, which smooths kinks."""
    steps, rows, centre = np.full(x.size, 1e-4), np.zeros((x.size, x.size)), function(x)[1]
    for _ in range(2):
        for j, move in enumerate(np.diag(steps)):
            ends = []
            for point in np.clip([x - move, x + move], (x + low) / 2, (x + high) / 2):
                value, slope = function(point)
                ends.append((point[j], slope) if value > -math.inf else (x[j], centre))
            rows[j] = (ends[0][1] - ends[1][1]) / (ends[1][0] - ends[0][0] or 1.0)
        steps = 0.1 / np.sqrt(np.maximum(abs(rows.diagonal()), 1.0))
    return (rows + rows.T) / 2


def _newton_step(gradient: Array, curvature: Array, down: Array, up: Array) -> Array:
    """A step within [down, up] that climbs the quadratic model, bending along each bound that it meets."""
    free = np.where(gradient > 0, up, down) != 0
    if free.all():
        _, step, failed = dposv(curvature, gradient)
    else:  # an infinite curvature holds an entry on its bound
        _, step, failed = dposv(curvature + np.diag(np.where(free, 0.0, np.inf)), gradient)
    if not failed and ((down <= step) & (step <= up)).all():
        return step
    step = np.zeros(gradient.size)
    while free.any():
        move = np.zeros(gradient.size)
        _, move[free], failed = dposv(curvature[free][:, free], (gradient - curvature @ step)[free])
        if failed or not np.isfinite(move).all():
            return np.clip(gradient / (abs(curvature.diagonal()) + 1.0), down, up)
        ends = np.where(move > 0, up, down)
        room = np.divide(ends - step, move, out=np.full(move.size, np.inf), where=move != 0)
        first = room.argmin()
        if room[first] >= 1:
            return step + move
        step += room[first] * move
        step[first], free[first] = ends[first], False
    return step


@np.errstate(over="ignore", invalid="ignore")  # a wild value can overflow the curvature, which is then measured anew
def maximise(function: Function, x: Array, low: Array, high: Array, curvature: Array | None = None) -> Optimum:
    """Climb from x, where the function is finite, by BFGS steps from a given or a measured curvature."""
    (value, gradient), age = function(x), 1
    if not x.size or value == -math.inf:
        return Optimum(x, value, np.eye(x.size), value > -math.inf)
    for _ in range(_ITERATIONS):
        if curvature is None or age > max(_ITERATIONS_A_CURVATURE, 2 * x.size):
            curvature, age = _rough_curvature(function, x, gradient, high), 0
        step = _newton_step(gradient, curvature, low - x, high - x)
        gain = float(step @ gradient)
        if not math.isfinite(gain):
            curvature = None
            if age == 0:
                break
            continue
        if gain < _TOLERANCE:
            return Optimum(x, value, curvature, True)
        whole = share = 1.0 / max(1.0, float((abs(step) / (1.0 + abs(x))).max()))
        while True:
            moved = np.minimum(np.maximum(x + share * step, low), high)
            reached, slope = function(moved)
            if reached >= value + 1e-4 * share * gain - 1e-14 * abs(value) or share < 1e-10 * whole:
                break
            share *= min(max(0.5 * share * gain / (value + share * gain - reached), 0.1), 0.5)
        if share < whole and not reached - value > 1e-7:
            if gain < _TOLERANCE_AT_A_KINK or (age == 0 and not reached > value):
                return Optimum(x, value, curvature, gain < _TOLERANCE_AT_A_KINK)
            if not reached > value:
                curvature = None
                continue
        move, bend = moved - x, gradient - slope
        expected = curvature @ move
        seen, predicted = float(move @ bend), float(move @ expected)
        if seen < 0.2 * predicted:  # Powell's damping keeps the curvature positive definite
            bend, seen = expected + 0.8 * predicted / (predicted - seen) * (bend - expected), 0.2 * predicted
        if predicted > 0:
            curvature = curvature + bend[:, None] * (bend / seen) - expected[:, None] * (expected / predicted)
            curvature = curvature if math.isfinite(curvature.trace()) else None
        x, value, gradient, age = moved, reached, slope, age + 1
    return Optimum(x, value, np.eye(x.size) if curvature is None else curvature, False)
