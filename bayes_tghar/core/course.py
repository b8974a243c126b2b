"""A series with the course of its parameters over time, for many draws: what forecasts are made from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core import transform
from bayes_tghar.core.transform import Array

Indices = NDArray[np.intp]

_CHUNK = 2**19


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


@dataclass(frozen=True)
class Course:
    """Observations at times 0 to y.size - 1, and parameters at those and any later times.

    `curves(start, stop)` is a function because all times of all draws may not fit in memory.
    """

    y: Array
    phi: Array  # (draws, p)
    volatility: Array  # (draws, 3), or (draws, 0) for a scale that ignores the past
    curves: Callable[[int, int], Curves]

    @property
    def draws(self) -> int:
        return int(self.phi.shape[0])

    @property
    def order(self) -> int:
        return int(self.phi.shape[1])

    def take(self, draw: Indices) -> "Course":
        """The course of these draws, which may repeat."""

        def curves(start: int, stop: int) -> Curves:
            full = self.curves(start, stop)
            return Curves(*(part.take(draw, axis=1) for part in (full.mu, full.omega, full.g, full.h)))

        return Course(self.y, self.phi[draw], self.volatility[draw], curves)


def choose(available: int, wanted: int, rng: np.random.Generator) -> Indices:
    """Indices in random order, each used as evenly as the count allows."""
    return rng.permutation(np.resize(rng.permutation(available), wanted))
