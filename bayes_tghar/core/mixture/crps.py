"""The continuous ranked probability score: the integral over x of (F(x) - [x >= y])^2."""

import math

import numpy as np
from numpy.polynomial import legendre

from bayes_tghar.core.compiled import inline, kernel, summing
from bayes_tghar.core.elementary import exp, exp_family
from bayes_tghar.core.mixture.expectation import divided_difference, excess
from bayes_tghar.core.mixture.normal import normal_cdf
from bayes_tghar.core.mixture.probability import ABOVE, BELOW
from bayes_tghar.core.mixture.quadrature import squared_mass
from bayes_tghar.core.mixture.quantile import bracket, outline, solve
from bayes_tghar.core.mixture.row import (
    LINES,
    LOC,
    OMEGA,
    G,
    H,
    M,
    S,
    Table,
    heaviest_tail,
    invert,
    load,
    move,
    score,
)
from bayes_tghar.core.transform import Array

_NODES, _WEIGHTS = legendre.leggauss(32)
# Closed forms subtract partial expectations. Beyond this many times the scale, too few digits would be left.
_CANCELLING = 1e5


@inline
def _is_tame(row: Array) -> bool:
    """Whether the row is one component whose mean is far from overflowing or ceasing to exist."""
    tilt = (abs(row[G, 0]) + row[H, 0] * abs(row[M, 0])) * row[S, 0]
    k = 1.0 - row[H, 0] * row[S, 0] ** 2
    return row.shape[1] == 1 and k > 0.01 and tilt * tilt < 9.0 * k


@summing
def _single_squared_tail(g: float, h: float, m: float, s: float, start: float) -> float:
    """The integral of the squared upper tail of a tame tau(m + s Z), beyond where Z = start >= 0."""
    total, start, half = 0.0, min(start, 30.0), 4.0
    for j in range(_NODES.size):
        a = start + half * (_NODES[j] + 1.0)
        z, tail = m + s * a, normal_cdf(-a)
        exponential, exprel, _ = exp_family(g * z)
        total += _WEIGHTS[j] * (tail * exp(0.25 * h * z * z)) ** 2 * (exponential + h * z * z * exprel)
    return total * half * s


@kernel
def _single_difference(row: Array, gain: float, start: float) -> float:
    return row[OMEGA, 0] * divided_difference(row[G, 0], row[H, 0], row[M, 0], row[S, 0], gain, start)


@inline
def _single_crps(row: Array, y: float, lower: float) -> float:
    omega, g, h, m, s = row[OMEGA, 0], row[G, 0], row[H, 0], row[M, 0], row[S, 0]
    y, lower = y - row[LOC, 0], lower - row[LOC, 0]
    row[LOC, 0] = 0.0
    invert(row, y)
    shared = y + 2.0 * excess(row, y)
    invert(row, lower)
    floor = score(row, 0)
    if floor > 0.0:
        return shared - (lower + 2.0 * excess(row, lower)) + omega * _single_squared_tail(g, h, m, s, floor)
    unfloored = shared - 2.0 * _single_difference(row, 1.0 / math.sqrt(2.0 - h * s * s), 0.0)
    return unfloored - (omega * _single_squared_tail(-g, h, -m, s, -floor) if floor > -np.inf else 0.0)


@inline
def _upper_half(row: Array, scale: float, y: float, stop: float, has_mean: bool) -> float:
    """The part of the score that comes from between 0 and stop."""
    if y <= 0.0:
        return squared_mass(row, scale, ABOVE, 0.0, stop, has_mean)
    invert(row, 0.0)
    beyond = excess(row, 0.0) if has_mean else np.inf
    if not beyond < _CANCELLING * scale:
        below = squared_mass(row, scale, BELOW, 0.0, y, has_mean)
        return below + squared_mass(row, scale, ABOVE, y, stop, has_mean)
    # Up to y the integrand is F^2 = (1 - F)^2 + 1 - 2 (1 - F), and only the square needs quadrature.
    invert(row, y)
    return y - 2.0 * (beyond - excess(row, y)) + squared_mass(row, scale, ABOVE, 0.0, stop, has_mean)


@inline
def _mixture_crps(row: Array, y: float, lower: float) -> float:
    heaviest = heaviest_tail(row)
    if heaviest >= 2.0:
        return np.inf
    shape = outline(row)
    low, _ = solve(row, -0.7, bracket(row, -0.7, shape), shape, 0.1)
    high, _ = solve(row, 0.7, bracket(row, 0.7, shape), shape, 0.1)
    centre = max(0.5 * (low + high), lower)
    scale = max(0.7 * (high - low), 1e-15 * abs(centre), 1e-300)
    total = 0.0
    for sign in (1.0, -1.0):
        move(row, centre if sign > 0.0 else 0.0, sign)
        total += _upper_half(
            row, scale, sign * (y - centre), np.inf if sign > 0.0 else centre - lower, heaviest < 1.0
        )
    return total


@kernel
def crps(table: Table, count: int, y: Array, lower: float) -> Array:
    """The score of max(Y, lower) at each time."""
    row, values = np.empty((LINES, count)), np.empty(y.size)
    for time in range(y.size):
        if not math.isfinite(y[time]):
            values[time] = abs(y[time])
            continue
        load(table, time, row)
        raised = max(y[time], lower)
        value = _single_crps(row, raised, lower) if _is_tame(row) else _mixture_crps(row, raised, lower)
        values[time] = max(value, 0.0) + (raised - y[time])
    return values
