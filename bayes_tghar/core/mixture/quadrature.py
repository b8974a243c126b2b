"""Integrals of a tail probability or its square, where they have no closed form.

Squared, a tail dies twice as fast and the steps that stray components leave in it hardly count. The variable
is asinh(distance / scale), in which a power-law tail decays exponentially.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_jacobi

from bayes_tghar.core.mixture.table import Sum, Table
from bayes_tghar.core.transform import Array, Indices

# At a sharp step the error can be four times its estimate. Few components make tall steps, but cheap points.
_TOLERANCE, _STRICT_TOLERANCE, _FEW = 2e-7, 1e-8, 200
_STRIDE = 1.5
# The integrand is bounded, so a panel this short cannot hold an error that matters.
_SHORTEST_PANEL = 1e-9
# A ray's panels are not split beyond this number, which bounds the work whatever the input.
_MOST_PANELS = 10_000


class Rays(NamedTuple):
    """Lines along which to integrate, each from an origin in a direction, ABOVE or BELOW."""

    times: Indices
    origin: Array
    direction: Array
    scale: Array
    reach: Array
    """The distance at which the tail is expected to have stopped mattering."""

    def take(self, which: Indices) -> "Rays":
        """The rays at some positions."""
        return Rays._make(values[which] for values in self)


def _lobatto(points: int, checked: int) -> tuple[Array, Array, Array]:
    """Nodes and weights on [0, 1], and rules for the error, from the values and then the derivatives there.

    The nodes include both ends, so no step of a monotone function can pass unseen. The rules give the
    highest Legendre coefficients of the Hermite interpolant, about where the weights stop being exact.
    """
    nodes = np.concatenate([[-1.0], roots_jacobi(points - 2, 1.0, 1.0)[0], [1.0]])
    values = legendre.legvander(nodes, 2 * points - 1)
    derivatives = 2.0 * legendre.legval(nodes, legendre.legder(np.eye(2 * points))).T
    highest = np.linalg.inv(np.concatenate([values, derivatives]))[-checked:]
    return (nodes + 1) / 2, np.linalg.inv(values[:, :points])[0], highest.T / math.sqrt(2 * points)


_NODES, _WEIGHTS, _HIGHEST = _lobatto(14, 6)


def _panels(table: Table, rays: Rays, power: int, start: Array, stop: Array) -> tuple[Array, Array, Array]:
    """Each panel's integral and its error, in units of the scale, and the probability at its far end."""
    length = (stop - start)[:, None]
    u = start[:, None] + length * _NODES
    sinh, cosh, scale = np.sinh(u), np.cosh(u), rays.scale[:, None]
    times, origin = rays.times.repeat(_NODES.size), rays.origin.repeat(_NODES.size)
    side = rays.direction.repeat(_NODES.size)
    offset = (rays.direction[:, None] * scale * sinh).ravel()
    tail, density = table.probe(Sum.TAIL, times, origin, offset, side).T.reshape(2, *u.shape)
    other = tail ** (power - 1)
    heights = tail * cosh * other
    derivatives = tail * sinh * other - power * (other * cosh) * (density * scale * cosh)
    highest = np.concatenate([heights, derivatives * length], axis=1) * length @ _HIGHEST
    # This far out the density underflows, which would pass for roughness; the tail is a plain power law.
    remote = (start > 30.0) & (rays.scale * sinh[:, -1] > 1e140)
    return heights * length @ _WEIGHTS, np.where(remote, 0.0, np.hypot.reduce(highest, axis=1)), tail[:, -1]


def _remainder(table: Table, rays: Rays, front: Array, tail: Array) -> Array:
    """The integral beyond a point, to within its own size; NaN where there is no mean.

    Further on, the tail is at most what it is here, so the integral lies between 0 and the tail times the
    excess. An exponential tail gives half of that.
    """
    y = rays.origin + rays.direction * rays.scale * np.sinh(front)
    unbent = table.unbent(y, rays.direction)
    return 0.5 * tail * (tail * abs(unbent - y) + table.excess(rays.times, unbent, rays.direction)) / rays.scale


@np.errstate(all="ignore")
def tail_integral(table: Table, rays: Rays, stop: Array, power: int) -> Array:
    """The integral, up to a distance, of the probability ahead (power 1) or of its square (power 2).

    It is inf if it has not converged where floats end.
    """
    tolerance = _TOLERANCE if table.count > _FEW else _STRICT_TOLERANCE
    edge = np.arcsinh(1e300 / np.maximum(rays.scale, 1.0))
    end = np.minimum(np.arcsinh(stop / rays.scale), edge)
    reached = np.minimum(np.arcsinh(rays.reach / rays.scale).clip(_STRIDE, 3 * _STRIDE), end)
    total, which = np.where(np.isnan(end), np.nan, 0.0), np.flatnonzero(end > 0.0)
    left, right, foremost = np.zeros(which.size), reached[which], np.ones(which.size, bool)
    used = np.zeros(total.size, np.intp)
    while which.size:
        used += np.bincount(which, minlength=used.size)
        value, error, tail = _panels(table, rays.take(which), power, left, right)
        allowed = tolerance * np.maximum(np.maximum(total[which], value), 1.0)
        # Errors of either sign add up as a root sum of squares, so each panel may have its length's share.
        rough = (error > allowed * np.sqrt(np.minimum(right - left, 1.0))) & (right - left > _SHORTEST_PANEL)
        rough &= used[which] < _MOST_PANELS
        np.add.at(total, which[~rough], value[~rough])

        ahead, front, tail, allowed = which[foremost], right[foremost], tail[foremost], allowed[foremost]
        ended = front == end[ahead]
        total[ahead[ended & np.isinf(stop[ahead]) & (tail * np.cosh(front) * tail * front > allowed)]] = np.inf
        going = ~ended & (tail > 0.0)
        if power == 2 and going.any():
            rest = _remainder(table, rays.take(ahead[going]), front[going], tail[going])
            small = rest < allowed[going]
            total[ahead[going][small]] += rest[small]
            going[going] = ~small
        ahead, front = ahead[going], front[going]

        middle, split = 0.5 * (left + right)[rough], which[rough]
        which = np.concatenate([split, split, ahead])
        further = np.minimum(front + np.maximum(_STRIDE, 0.5 * front), end[ahead])
        left, right = (
            np.concatenate([left[rough], middle, front]),
            np.concatenate([middle, right[rough], further]),
        )
        foremost = np.arange(which.size) >= 2 * split.size
    return total * rays.scale
