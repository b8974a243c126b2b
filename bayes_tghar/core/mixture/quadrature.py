"""The integral of a row's squared tail probability, which has no closed form.

Squared, a tail dies twice as fast and the steps that stray components leave in it hardly count. The variable
is asinh(y / scale), in which a power-law tail decays exponentially.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.mixture.expectation import excess
from bayes_tghar.core.mixture.probability import ABOVE, mass
from bayes_tghar.core.mixture.row import invert
from bayes_tghar.core.transform import Array

_TOLERANCE = 2e-7
_FIRST_PANEL = 1.6
_MOST_PANELS = 4000
_START, _STOP, _VALUE, _ERROR = range(4)


def _lobatto(points: int) -> tuple[Array, Array, Array]:
    """Nodes and weights on [0, 1], and the rules that give the two highest Legendre coefficients.

    The nodes include both ends, so no step of a monotone function can pass unseen.
    """
    nodes = np.concatenate([[-1.0], legendre.Legendre.basis(points - 1).deriv().roots(), [1.0]])
    coefficients = np.linalg.inv(legendre.legvander(nodes, points - 1))
    return (nodes + 1) / 2, coefficients[0].copy(), coefficients[-2:] / math.sqrt(2 * points)


_NODES, _WEIGHTS, _HIGHEST = _lobatto(16)


@inline
def _integrate_panel(row: Array, scale: float, side: float, panels: Array, panel: int) -> None:
    start, length = panels[panel, _START], panels[panel, _STOP] - panels[panel, _START]
    value = even = odd = 0.0
    for j in range(_NODES.size):
        u = start + length * _NODES[j]
        invert(row, scale * math.sinh(u))
        tail = mass(row, side)
        height = tail * math.cosh(u) * tail * length
        value += _WEIGHTS[j] * height
        even += _HIGHEST[0, j] * height
        odd += _HIGHEST[1, j] * height
    panels[panel, _VALUE], panels[panel, _ERROR] = value, math.hypot(even, odd)


@kernel
def squared_mass(row: Array, scale: float, side: float, start: float, stop: float, has_mean: bool) -> float:
    """The integral from start >= 0 to stop of the squared probability on one side of y.

    It is inf if it has not converged where floats end.
    """
    panels, size = np.empty((_MOST_PANELS, 4)), 0
    edge = math.asinh(min(1e300, 1e300 / scale))
    reached, end = math.asinh(start / scale), min(math.asinh(stop / scale), edge)
    total = 0.0
    remainder = np.inf if reached < end else 0.0
    while size < _MOST_PANELS:
        total, variance, worst = 0.0, 0.0, 0
        for panel in range(size):
            total += panels[panel, _VALUE]
            worst = panel if panels[panel, _ERROR] > panels[worst, _ERROR] else worst
        allowed = _TOLERANCE * max(total, 1.0)
        for panel in range(size):
            variance += (panels[panel, _ERROR] / allowed) ** 2
        if remainder > allowed:
            if reached == end:
                return np.inf
            worst = size
            panels[size, _START] = reached
            panels[size, _STOP] = reached = min(reached + max(_FIRST_PANEL, 0.5 * reached), end)
        elif variance > 1.0:
            middle = 0.5 * (panels[worst, _START] + panels[worst, _STOP])
            panels[size, _START], panels[size, _STOP] = middle, panels[worst, _STOP]
            panels[worst, _STOP] = middle
        else:
            break
        for turn in range(1 if worst == size else 2):
            _integrate_panel(row, scale, side, panels, worst if turn else size)
        if worst == size:
            # The last point inverted is the far end, and beyond it the tail is at most what it is there.
            tail = mass(row, ABOVE)
            if reached == end:
                remainder = tail * math.cosh(end) * tail * end if stop == np.inf else 0.0
            elif side == ABOVE and tail == 0.0:
                remainder = 0.0
            elif side == ABOVE and has_mean:
                remainder = tail * excess(row, scale * math.sinh(reached)) / scale
        size += 1
    return total * scale
