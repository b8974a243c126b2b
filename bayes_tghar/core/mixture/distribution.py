"""The mixture as its callers see it: arrays over times in, arrays over times out."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from bayes_tghar.core.components import Components
from bayes_tghar.core.mixture.crps import crps
from bayes_tghar.core.mixture.quantile import quantiles
from bayes_tghar.core.mixture.row import ABOVE, BELOW
from bayes_tghar.core.mixture.shortest import shortest_intervals
from bayes_tghar.core.mixture.table import Indices, Sum, Table
from bayes_tghar.core.transform import Array

# Searches handle this many times at once: enough to hide the interpreter, few enough to bound their memory.
_BATCH = 2048


def _batches(size: int) -> list[Indices]:
    return [np.arange(start, min(start + _BATCH, size)) for start in range(0, max(size, 1), _BATCH)]


@dataclass(frozen=True)
class Mixture:
    """At each time, the distribution of max(Y, lower), where Y is a weighted mixture of the components.

    Methods take and give arrays of shape (times,). A NaN observation gives NaN.

    Parameters
    ----------
    components
        Arrays that broadcast to (times, components).
    weights
        Shape (components,) or (times, components), adding up to 1 at each time. None makes them equal.
    lower
        The floor, which holds all the probability that Y has below it.
    """

    components: Components
    weights: Array | None = None
    lower: float = -math.inf
    _table: Table = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        vars(self).update(_table=Table.of(self.components, self.weights), lower=float(self.lower))

    def cdf(self, y: Array) -> Array:
        """The probability of y or less."""
        times, y = self._table.align(y)
        values = self._table.probe(Sum.TAIL, times, y, side=BELOW)[:, 0]
        # The weights add up to 1 only to rounding; from the nearer end, both 0 and 1 are exact.
        high = np.flatnonzero(values > 0.99)
        if high.size:
            values[high] = 1.0 - self._table.probe(Sum.TAIL, high, y[high], side=ABOVE)[:, 0]
        return np.where(y < self.lower, 0.0, values)

    def pit(self, y: Array, uniform: Array) -> Array:
        """The CDF; but at or below the floor, `uniform` times the floor's probability."""
        if self.lower == -math.inf:
            return self.cdf(y)
        y = np.asarray(y)
        return self.cdf(np.maximum(y, self.lower)) * np.where(y <= self.lower, uniform, 1.0)

    def logpdf(self, y: Array) -> Array:
        """The log density; exactly at the floor, the log of its probability."""
        times, y = self._table.align(y)
        values = self._table.probe(Sum.LOG_DENSITY, times, y)[:, 0]
        floored = np.flatnonzero(y == self.lower)
        if floored.size:
            values[floored] = self._table.probe(Sum.LOG_CDF, floored, self.lower)[:, 0]
        return np.where(y < self.lower, -np.inf, values)

    def mean(self) -> Array:
        """The mean. It is NaN where there is none: where a component with weight has h s^2 >= 1."""
        times = np.arange(self._table.times)
        above = self._table.probe(Sum.EXPECTATION, times, 0.0, self.lower)[:, 0]
        if self.lower == -math.inf:
            return above
        atom = self._table.probe(Sum.TAIL, times, self.lower, side=BELOW)[:, 0]
        return np.maximum(above + atom * self.lower, self.lower)

    def quantile(self, q: Array) -> Array:
        """The quantiles at probabilities q, of shape (times, len(q)). 0 and 1 give the support's ends."""
        return self._quantiles(ndtri(np.asarray(q, dtype=np.float64)))

    def _quantiles(self, scores: Array) -> Array:
        parts = [quantiles(self._table, times, scores) for times in _batches(self._table.times)]
        return np.maximum(np.concatenate(parts), self.lower)

    def interval(self, prob: float, method: str) -> tuple[Array, Array]:
        """The ends of the "central" or the "shortest" interval that holds a probability between 0 and 1."""
        if method == "shortest":
            batches = _batches(self._table.times)
            ends = np.concatenate([shortest_intervals(self._table, at, prob, self.lower) for at in batches])
        else:
            ends = self._quantiles(ndtri((1.0 - float(prob)) / 2) * np.array([1.0, -1.0]))
        return ends[:, 0], ends[:, 1]

    def crps(self, y: Array) -> Array:
        """The continuous ranked probability score. It is inf where a component has h s^2 of 2 or nearly."""
        _, y = self._table.align(y)
        values, finite = np.abs(y), np.flatnonzero(np.isfinite(y))
        for batch in _batches(finite.size):
            times = finite[batch]
            values[times] = crps(self._table, times, y[times], self.lower)
        return values


def standard_scores(components: Components, y: Array) -> Array:
    """(tau^-1((y - loc) / omega) - m) / s, of shape (times, components); +-inf outside the support."""
    table = Table.of(components)
    return table.probe(Sum.SCORES, *table.align(y))


def log_densities(components: Components, y: Array) -> Array:
    """Each component's log density at y, of shape (times, components); -inf outside its support."""
    table = Table.of(components)
    return table.probe(Sum.LOG_DENSITIES, *table.align(y))
