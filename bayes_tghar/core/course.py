"""A series with the course of its parameters over time, for many draws: what forecasts are made from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from bayes_tghar.core import transform
from bayes_tghar.core.autoregression import last_complete_run, memory
from bayes_tghar.core.components import NO_LIMITS, Components, Limits
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.core.warping import Warps

ZERO, ONE = np.zeros((1, 1)), np.ones((1, 1))

_CHUNK = 2**19
# Uncensored values after which a filter of bins has forgotten its start.
_BIN_MEMORY = 100


def dense(values: Array, shape: tuple[int, ...] | None = None) -> Array:
    """A writable C-ordered float array, the one type that the kernels are compiled for."""
    if shape is not None and values.shape != shape:
        return np.full(shape, values, dtype=float)
    ready = values.dtype == np.float64 and values.flags.c_contiguous and values.flags.writeable
    return values if ready else np.array(values, dtype=float, order="C")


def spans(start: int, stop: int, width: int) -> Iterator[tuple[int, int]]:
    """Consecutive spans of time, short enough that an array of (times, width) stays a few megabytes."""
    length = max(_CHUNK // width, 1)
    for first in range(start, stop, length):
        yield first, min(first + length, stop)


@dataclass(frozen=True)
class Curves:
    """mu, omega, g and h over a span of times. Each has shape (times, draws), or (1, draws) if constant."""

    mu: Array
    omega: Array
    g: Array
    h: Array

    def tau(self, z: Array) -> Array:
        g, h = dense(self.g, z.shape), dense(self.h, z.shape)
        return transform.tau(dense(z).ravel(), g.ravel(), h.ravel()).reshape(z.shape)


def _taken(curves: Callable[[int, int], Curves], draw: Indices, offset: int, start: int, stop: int) -> Curves:
    full = curves(start + offset, stop + offset)
    return Curves(*(part.take(draw, axis=1) for part in (full.mu, full.omega, full.g, full.h)))


@dataclass(frozen=True)
class Course:
    """Observations at times 0 to y.size - 1, and parameters at those and any later times.

    `curves(start, stop)` is a function because all times of all draws may not fit in memory.
    """

    y: Array
    curves: Callable[[int, int], Curves]
    phi: Array  # (draws, p), with every factor multiplied in
    lags: Indices
    ma: Array  # (draws, q)
    motion: Array  # (draws, the moving scale's coefficients): none for a scale that ignores the past
    edges: Array = field(default_factory=lambda: np.empty((0, 0)))  # of each value's bin; no rows if all are exact
    warps: Warps | None = None
    censoring: Limits = NO_LIMITS
    extent: tuple[float, float] | None = None  # the least and largest observation, if y does not show them

    @property
    def draws(self) -> int:
        return int(self.phi.shape[0])

    @property
    def order(self) -> int:
        return int(self.phi.shape[1])

    def average_memory(self, longest: int) -> int:
        """Steps after which a moving average's unknown start no longer shows in its innovations."""
        return memory(dense(-self.ma), 1e-12, longest) if self.ma.size else 0

    def forgotten(self, time: int) -> int:
        """A time before which nothing matters to a filter that has reached `time`."""
        if not (self.ma.size or (len(self.edges) and self.order)):
            return max(last_complete_run(self.y[:time], self.order) - self.order, 0)
        telling = np.isfinite(self.edges[:, :time].sum(axis=0) if len(self.edges) else self.y[:time])
        needed = 3 * self.order + self.average_memory(time) + _BIN_MEMORY * bool(len(self.edges))
        times = np.flatnonzero(telling)
        return int(times[-needed]) if 0 < needed <= times.size else 0

    def warped(self, y: Array) -> Array:
        """Values on the model's own scale, shape (times, draws), or (times, 1) if that serves all draws."""
        return self.warps.warp(y[:, None]) if self.warps else y[:, None]

    def unwarped(self, x: Array) -> Array:
        return self.warps.unwarp(x) if self.warps else x

    def components(self, loc: Array, omega: Array, curves: Curves, m: Array = ZERO, s: Array = ONE) -> Components:
        """A component a draw."""
        return Components(loc, omega, curves.g, curves.h, m, s, np.arange(self.draws), self.warps)

    def take(self, draw: Indices) -> "Course":
        """The course of these draws, which may repeat."""
        picked: dict[str, Any] = {"phi": self.phi[draw], "ma": self.ma[draw], "motion": self.motion[draw]}
        warps = self.warps.take(draw) if self.warps else None
        return replace(self, curves=partial(_taken, self.curves, draw, 0), warps=warps, **picked)

    def span(self, start: int, stop: int) -> "Course":
        """The course of these times, renumbered from 0. Those past the data are gaps."""
        y, edges = self.y[start:stop], self.edges[:, start:stop]
        if (more := stop - max(start, self.y.size)) > 0:
            y, edges = np.append(y, np.full(more, np.nan)), np.append(edges, np.full((len(edges), more), np.nan), 1)
        curves = partial(_taken, self.curves, np.arange(self.draws), start) if start else self.curves
        return replace(self, y=y, edges=edges, curves=curves)


def choose(available: int, wanted: int, rng: np.random.Generator) -> Indices:
    """Indices in random order, each used as evenly as the count allows."""
    return rng.permutation(np.resize(rng.permutation(available), wanted))
