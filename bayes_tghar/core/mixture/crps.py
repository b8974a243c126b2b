"""The continuous ranked probability score, the integral over x of (F(x) - [x >= y])^2; and means by quadrature."""

import numpy as np
from numpy.polynomial import legendre
from scipy.special import exprel, ndtr

from bayes_tghar.core.mixture.quadrature import Rays, tail_integral
from bayes_tghar.core.mixture.quantile import bracket, outline, solve
from bayes_tghar.core.mixture.row import ABOVE, BELOW, WEIGHT
from bayes_tghar.core.mixture.table import Sum, Table
from bayes_tghar.core.transform import Array, Indices

_NODES, _WEIGHTS = legendre.leggauss(24)
# Closed forms subtract partial expectations. Beyond this many times the scale, too few digits would be left.
_CANCELLING = 1e5
# The normal scores of the quartiles, roughly, and of where a squared tail stops mattering.
_QUARTILE, _REACH = 0.7, 3.5


def _lone_parameters(table: Table, times: Indices) -> Array:
    """loc, omega, g, h, m and s of the first component, a line each."""
    return np.array([line[:, 0].take(times, mode="clip") for line in table.arrays[:WEIGHT]])


def _lone_squared_tail(parameters: Array, floor: Array) -> Array:
    """The integral of the squared tail of one component, outward from where its normal score is `floor`."""
    _, omega, g, h, m, s = parameters[:, :, None]
    half = 4.0
    a = np.minimum(np.abs(floor), 20.0)[:, None] + half * (_NODES + 1.0)
    z = m + s * np.where(floor[:, None] > 0.0, a, -a)
    tail = ndtr(-a) * np.exp(0.25 * h * z * z)
    return half * omega * s * tail * tail * (np.exp(g * z) + h * z * z * exprel(g * z)) @ _WEIGHTS


def _lone_crps(table: Table, times: Indices, y: Array, lower: float) -> Array:
    """The closed form, less the part of the integral that a floor cuts off."""
    parameters = _lone_parameters(table, times)
    loc, twice_excess = parameters[0], 2.0 * table.excess(times, y)
    values = (y - loc) + twice_excess - 2.0 * table.probe(Sum.PAIRED, times, loc)[:, 0]
    if lower == -np.inf:
        return values
    floor = table.probe(Sum.SCORES, times, lower)[:, 0]
    tail = np.where(np.isinf(floor), 0.0, _lone_squared_tail(parameters, floor))
    high = floor > 0.0
    values[high] = ((y - lower) + twice_excess)[high] - 2.0 * table.excess(times[high], np.array(lower))
    return values + np.where(high, tail, -tail)


def _rays(table: Table, times: Indices, lower: float, upper: float) -> tuple[Rays, Array, Array]:
    """Two rays a time, down and up from its centre; how far each is from its limit; and the largest h s^2."""
    both, direction = np.arange(times.size).repeat(2), np.tile([BELOW, ABOVE], times.size)
    shape = outline(table, times).take(both)
    quartiles, _ = solve(table, shape, _QUARTILE * direction, bracket(table, shape, _QUARTILE * direction), 0.1)
    low, high = quartiles[0::2], quartiles[1::2]
    centre = np.clip(0.5 * low + 0.5 * high, lower, upper)[both]
    reach = np.fmax(direction * (bracket(table, shape, _REACH * direction)[1] - centre), 0.0)
    scale = np.maximum((high - low)[both] / (2 * _QUARTILE), 1e-15 * np.abs(centre) + 1e-300)
    if table.warps.size:  # the quartiles may crowd at the end of a warp's domain
        scale = np.maximum(scale, 1e-4 * np.minimum(reach, np.abs(table.unbent(centre, direction) - centre)))
    stop = np.where(direction == ABOVE, upper - centre, centre - lower)
    return Rays(shape.times, centre, direction, scale, reach), stop, shape.heaviest


def _integrated_crps(table: Table, times: Indices, y: Array, lower: float, upper: float) -> Array:
    """The score of any mixture, by quadrature outward from its centre, upward and downward."""
    rays, stop, heaviest = _rays(table, times, lower, upper)
    endless = (heaviest >= 2.0) & (upper - lower == np.inf)
    rays.scale[endless] = np.nan  # nothing to integrate
    y = y.repeat(2)
    distance = np.maximum(rays.direction * (y - rays.origin), 0.0)

    # Up to y the integrand is (1 - tail)^2 = tail^2 + 1 - 2 tail, and an unwarped tail has a closed form.
    passed, hard = np.zeros(y.size), np.flatnonzero(distance > 0.0)
    if not table.warps.size:
        ends = np.column_stack([rays.origin, y])[hard].ravel()
        near, far = table.excess(rays.times[hard].repeat(2), ends, rays.direction[hard].repeat(2)).reshape(-1, 2).T
        passed[hard] = near - far
        hard = hard[~(near < _CANCELLING * rays.scale[hard])]
    if hard.size:
        passed[hard] = tail_integral(table, rays.take(hard), distance[hard], power=1)
    values = distance - 2.0 * passed + tail_integral(table, rays, stop, power=2)
    return np.where(endless[0::2], np.inf, values[0::2] + values[1::2])


@np.errstate(all="ignore")
def crps(table: Table, times: Indices, y: Array, lower: float, upper: float) -> Array:
    """The score of Y clipped to [lower, upper] at each of `times`, for finite y between them."""
    values, tame = np.empty(y.size), np.zeros(y.size, bool)
    if table.count == 1 and upper == np.inf and not table.warps.size:
        # The closed form serves a component whose mean is far from overflowing or ceasing to exist.
        _, _, g, h, m, s = _lone_parameters(table, times)
        room = 1.0 - h * s * s
        tame = (room > 0.01) & (((np.abs(g) + h * np.abs(m)) * s) ** 2 < 9.0 * room)
    if tame.any():
        values[tame] = _lone_crps(table, times[tame], y[tame], lower)
    if not tame.all():
        values[~tame] = _integrated_crps(table, times[~tame], y[~tame], lower, upper)
    return np.maximum(values, 0.0)


@np.errstate(all="ignore")
def integrated_mean(table: Table, times: Indices, lower: float, upper: float) -> Array:
    """The mean of Y clipped to [lower, upper]: by quadrature up to a limit, or to where the closed form holds."""
    rays, stop, _ = _rays(table, times, lower, upper)
    unbent, endless = table.unbent(rays.origin, rays.direction), np.isinf(stop)
    areas = tail_integral(table, rays, np.where(endless, np.abs(unbent - rays.origin), stop), power=1)
    areas[endless] += table.excess(rays.times[endless], unbent[endless], rays.direction[endless])
    return rays.origin[0::2] + areas[1::2] - areas[0::2]
