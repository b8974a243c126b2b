"""The components at all times, and the one kernel that adds them up at chosen points.

Numba compiles a callee afresh into each of its callers. So only this kernel inverts tau, and the searches
that need it are written in NumPy, over many times at once.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from bayes_tghar.core.compiled import BLOCK, kernel
from bayes_tghar.core.components import Components
from bayes_tghar.core.inverse import invert_block
from bayes_tghar.core.mixture.expectation import expectation
from bayes_tghar.core.mixture.probability import (
    fill_log_densities,
    log_weighted_sum,
    tail_and_density,
)
from bayes_tghar.core.mixture.row import (
    ABOVE,
    LATENT,
    LINES,
    LOC,
    OMEGA,
    RESULT,
    STANDARDISED,
    G,
    H,
    Lines,
    load,
    score,
)
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.core.warping import is_same, warp_point

_NO_WARPS = np.empty((0, 0))


class Sum(IntEnum):
    """What to compute at a point, and the columns that hold it."""

    SCORES = 0
    """Each component's normal score."""
    LOG_DENSITIES = 1
    """Each component's log density."""
    LOG_DENSITY = 2
    TAIL = 3
    """The probability on the given side, and the density."""
    EXPECTATION = 4
    """That side's part of the mean of side * (Y - origin). Every warp must be straight from the point on."""
    PAIRED = 5
    """For a lone component, half the mean of the greater of two values of Y - origin."""


@kernel
def _straighten(row: Array, y: float, warps: Array) -> None:
    """Standardise y, and replace each warp by its tangent there, which has the same probability and density."""
    x, slope = y, 1.0
    for k in range(row.shape[1]):
        if k < len(warps) and not (k and is_same(warps, k)):
            x, slope = warp_point(y, warps, k)
        row[STANDARDISED, k] = row[LATENT, k] = (x - row[LOC, k]) / row[OMEGA, k]
        if abs(x) < np.inf:
            row[LOC, k], row[OMEGA, k] = y - (x - row[LOC, k]) / slope, row[OMEGA, k] / slope


@kernel
def _probe(lines: Lines, warps: Array, count: int, what: int, times: Indices, points: Array, values: Array) -> None:
    row, loaded = np.empty((LINES, count)), -1
    for i in range(times.size):
        if times[i] != loaded or len(warps):
            loaded = times[i]
            load(lines, times[i], row)
        origin, offset, side = points[0, i], points[1, i], points[2, i]
        for k in range(count):
            row[STANDARDISED, k] = row[LATENT, k] = ((origin - row[LOC, k]) + offset) / row[OMEGA, k]
        if len(warps):
            _straighten(row, origin + offset, warps)
        if abs(origin + offset) < np.inf:
            for k in range(0, count, BLOCK):
                size = min(BLOCK, count - k)
                invert_block(row[STANDARDISED, k:], row[G, k:], row[H, k:], row[LATENT, k:], size)
        if what == Sum.TAIL.value:
            values[i, 0], values[i, 1] = tail_and_density(row, side)
        elif what >= Sum.EXPECTATION.value:
            values[i, 0] = expectation(row, origin, side, what == Sum.PAIRED.value)
        elif what == Sum.SCORES.value:
            for k in range(count):
                values[i, k] = score(row, k)
        else:
            fill_log_densities(row)
            if what == Sum.LOG_DENSITIES.value:
                for k in range(count):
                    values[i, k] = row[RESULT, k]
            else:
                values[i, 0] = log_weighted_sum(row)


def _compact(array: Array) -> Array:
    """The array without the repeats of a broadcast, as the one type that the kernels are compiled for."""
    if 0 in array.strides:
        array = array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]
    return np.ascontiguousarray(array, dtype=np.float64)


@dataclass(frozen=True)
class Table:
    """`count` weighted components at each of `times` times."""

    arrays: Lines
    warps: Array  # linked rows: none, one, or one a component
    straight: tuple[float, float]  # below and above these, no warp bends
    times: int
    count: int

    @classmethod
    def of(cls, parts: Components, weights: Array | None = None) -> "Table":
        """The table of some components, equally weighted unless weights are given."""
        arrays = [*parts.arrays]
        if weights is None:
            weights = np.array([1 / max(array.shape[1] for array in arrays)])
        arrays.append(np.atleast_2d(weights))
        warps = (parts.warps.linked(), parts.warps.straight) if parts.warps else (_NO_WARPS, (np.inf, -np.inf))
        return cls(tuple(map(_compact, arrays)), *warps, *np.broadcast(*arrays).shape)

    @property
    def lines(self) -> Lines:
        """The arrays, all read-only: to Numba a writable one, as a copy or pickle gives, is another type."""
        views = tuple(array.view() for array in self.arrays)
        for view in views:
            view.setflags(write=False)
        return views

    def align(self, y: ArrayLike) -> tuple[Indices, Array]:
        """Times, and a value of y for each. Components that do not vary in time serve a y of any length."""
        values = np.empty(np.size(y) if self.times == 1 else self.times)
        values[:] = y
        return np.arange(values.size), values

    def probe(
        self, what: Sum, times: Indices, origin: ArrayLike, offset: ArrayLike = 0.0, side: ArrayLike = ABOVE
    ) -> Array:
        """A sum at origin + offset, a row for each of `times`. A small offset keeps all its digits."""
        points = np.empty((3, times.size))
        points[0], points[1], points[2] = origin, offset, side
        values = np.empty((times.size, self.count if what <= Sum.LOG_DENSITIES else 1 + (what == Sum.TAIL)))
        _probe(self.lines, self.warps, self.count, what.value, np.ascontiguousarray(times), points, values)
        return values

    def unbent(self, y: Array, side: Array) -> Array:
        """The first point, from y toward a side, past which no warp bends."""
        return np.where(side == ABOVE, np.maximum(y, self.straight[1]), np.minimum(y, self.straight[0]))

    def excess(self, times: Indices, y: Array, side: ArrayLike = ABOVE) -> Array:
        """The mean of max(side * (Y - y), 0) for a finite, unbent y; NaN where Y has no mean."""
        return self.probe(Sum.EXPECTATION, times, y, side=side)[:, 0]
