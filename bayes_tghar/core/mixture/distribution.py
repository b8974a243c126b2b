"""The mixture as its callers see it: arrays over times in, arrays over times out."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayes_tghar.core.bins import bin_terms
from bayes_tghar.core.components import NO_LIMITS, Components, Limits
from bayes_tghar.core.mixture.crps import crps, integrated_mean
from bayes_tghar.core.mixture.quantile import quantiles
from bayes_tghar.core.mixture.row import ABOVE, BELOW, WEIGHT
from bayes_tghar.core.mixture.shortest import shortest_intervals
from bayes_tghar.core.mixture.table import Sum, Table
from bayes_tghar.core.transform import Array, Indices

EXACT = np.empty((0, 0))
"""The edges of values that have no bins. Otherwise edges are two rows, which are equal where a value is exact."""

# Searches handle this many times at once: enough to hide the interpreter, few enough to bound their memory.
_BATCH = 2048


def _batches(size: int) -> list[Indices]:
    return [np.arange(start, min(start + _BATCH, size)) for start in range(0, max(size, 1), _BATCH)]


def _in_bins(table: Table, edges: Array) -> tuple[Any, Array, Array]:
    """The times that have bins, and each component's log term and mean normal score in them."""
    times = np.flatnonzero(edges[0] < edges[1] if len(edges) else [])
    if not times.size:
        return times, np.empty((0, table.count)), np.empty((0, table.count))
    low, high = (table.probe(Sum.SCORES, times, edge[times]) for edge in edges)
    value, d_low, d_high = bin_terms(low.ravel(), high.ravel()).reshape(3, *low.shape)
    width = edges[1, times] - edges[0, times]
    return times, value - np.log(np.where(width < np.inf, width, 1.0))[:, None], -d_low - d_high


@dataclass(frozen=True)
class Mixture:
    """At each time, the distribution of a weighted mixture of the components, put within limits.

    Methods take and give arrays of shape (times,). A NaN observation gives NaN. The weights have shape
    (components,) or (times, components) and add up to 1 at each time; None makes them equal.
    """

    components: Components
    weights: Array | None = None
    limits: Limits = NO_LIMITS

    @cached_property
    def _table(self) -> Table:
        return Table.of(self.components, self.weights)

    def __reduce__(self) -> tuple[Any, ...]:
        return Mixture, (self.components, self.weights, self.limits)  # the table holds addresses

    def at(self, times: Any) -> "Mixture":
        """The mixture at the times that a slice or a mask picks."""
        by_time = self.weights is not None and self.weights.ndim > 1 and len(self.weights) > 1
        weights = self.weights[times] if self.weights is not None and by_time else self.weights
        return Mixture(self.components.at(times), weights, self.limits)

    def _below(self, y: Any) -> Array:
        """The CDF before any limit."""
        times, y = self._table.align(y)
        values = self._table.probe(Sum.TAIL, times, y, side=BELOW)[:, 0]
        # The weights add up to 1 only to rounding; from the nearer end, both 0 and 1 are exact.
        high = np.flatnonzero(values > 0.99)
        if high.size:
            values[high] = 1.0 - self._table.probe(Sum.TAIL, high, y[high], side=ABOVE)[:, 0]
        return values

    def _bins(self, y: Array, edges: Array) -> Array:
        """The edges, with a value at or past a limit standing for all that the limit holds."""
        lower, upper, low_edge, high_edge = self.limits
        low, high = edges if len(edges) else (y, y)
        floored, capped = (y <= lower) & (lower > -np.inf), (y >= upper) & (upper < np.inf)
        low = np.where(floored, -np.inf, np.where(capped, np.minimum(low, high_edge), low))
        return np.array([low, np.where(capped, np.inf, np.where(floored, np.maximum(high, low_edge), high))])

    def cdf(self, y: Array) -> Array:
        """The probability of y or less."""
        y, (lower, upper, low_edge, high_edge) = np.asarray(y), self.limits
        return np.where(y < lower, 0.0, np.where(y >= upper, 1.0, self._below(np.clip(y, low_edge, high_edge))))

    def pit(self, y: Array, uniform: Array, edges: Array = EXACT) -> Array:
        """The CDF; but for a value in a bin or on a limit, `uniform` of the way through its probability."""
        low, high = self._bins(self._table.align(y)[1], edges)
        top = self._below(high)
        return top - (1.0 - uniform) * (top - self._below(low)) if (low < high).any() else top

    def logpdf(self, y: Array, edges: Array = EXACT) -> Array:
        """The log density; in a bin, the log of its mean there; on a limit, the log of its probability."""
        times, y = self._table.align(y)
        values = self._table.probe(Sum.LOG_DENSITY, times, y)[:, 0]
        binned, terms, _ = _in_bins(self._table, self._bins(y, edges))
        if binned.size:
            with np.errstate(divide="ignore"):
                weights = np.log(self._table.arrays[WEIGHT].take(binned, axis=0, mode="clip"))
            values[binned] = np.logaddexp.reduce(terms + weights, axis=1)
        low, high = edges if len(edges) else (y, y)  # a censored value is no less possible for lying past its limit
        outside = ((y < self.limits.lower) & (low > -np.inf)) | ((y > self.limits.upper) & (high < np.inf))
        return np.where(outside | np.isinf(y), -np.inf, values)

    def mean(self) -> Array:
        """The mean. It is NaN where there is none: where a component with weight has h s^2 >= 1."""
        table, (lower, upper, low_edge, high_edge) = self._table, self.limits
        if table.warps.size or upper < math.inf:
            mean = np.concatenate([integrated_mean(table, at, low_edge, high_edge) for at in _batches(table.times)])
            mean += (upper - high_edge) * (1.0 - self._below(high_edge)) if upper > high_edge else 0.0
            mean -= (low_edge - lower) * self._below(low_edge) if lower < low_edge else 0.0
        else:
            mean = table.probe(Sum.EXPECTATION, np.arange(table.times), 0.0, low_edge)[:, 0]
            mean += lower * self._below(low_edge) if lower > -math.inf else 0.0
        return np.clip(mean, lower, upper)

    def quantile(self, q: Array) -> Array:
        """The quantiles at probabilities q, of shape (times, len(q)). 0 and 1 give the support's ends."""
        return self._quantiles(ndtri(np.asarray(q, dtype=np.float64)))

    def _quantiles(self, scores: Array) -> Array:
        parts = [quantiles(self._table, times, scores, *self.limits[2:]) for times in _batches(self._table.times)]
        return self.limits.clip(np.concatenate(parts))

    def interval(self, prob: float, method: str) -> tuple[Array, Array]:
        """The ends of the "central" or the "shortest" interval that holds a probability between 0 and 1."""
        if method != "shortest":
            ends = self._quantiles(ndtri((1.0 - float(prob)) / 2) * np.array([1.0, -1.0]))
            return ends[:, 0], ends[:, 1]
        lower, upper, low_edge, _ = self.limits
        floor = lower if lower == low_edge else -math.inf
        found = [shortest_intervals(self._table, at, prob, floor) for at in _batches(self._table.times)]
        ends = self.limits.clip(np.concatenate(found))
        # An interval that reaches a limit gains its whole atom, so the best of those leaves nothing beyond.
        for levels in [[0.0, prob]] * (lower > floor) + [[1.0 - prob, 1.0]] * (upper < math.inf):
            other = self.quantile(np.array(levels))
            ends = np.where(np.diff(other) < np.diff(ends), other, ends)
        return ends[:, 0], ends[:, 1]

    def crps(self, y: Array) -> Array:
        """The continuous ranked probability score. It is inf where a component has h s^2 of 2 or nearly."""
        _, y = self._table.align(y)
        lower, upper, low_edge, high_edge = self.limits
        values, finite, inside = np.abs(y), np.flatnonzero(np.isfinite(y)), np.clip(y, low_edge, high_edge)
        for batch in _batches(finite.size):
            times = finite[batch]
            past = np.abs(y[times] - np.clip(y[times], lower, upper))
            values[times] = crps(self._table, times, inside[times], low_edge, high_edge) + past
        for start, stop, edge in (lower, low_edge, low_edge), (high_edge, upper, high_edge):
            if start < stop:  # between a limit and its edge the CDF is flat
                level, crossing = self._below(edge), np.clip(y, start, stop)
                values += level**2 * (crossing - start) + (1.0 - level) ** 2 * (stop - crossing)
        return values


def standard_scores(components: Components, y: Array, edges: Array = EXACT) -> Array:
    """The Z at which each component is y, or its mean in y's bin: (times, components), +-inf outside the support."""
    table = Table.of(components)
    scores, (times, _, means) = table.probe(Sum.SCORES, *table.align(y)), _in_bins(table, edges)
    scores[times] = means
    return scores


def log_densities(components: Components, y: Array, edges: Array = EXACT) -> Array:
    """Each component's term of the log-likelihood at y, of shape (times, components); -inf outside its support."""
    table = Table.of(components)
    values, (times, terms, _) = table.probe(Sum.LOG_DENSITIES, *table.align(y)), _in_bins(table, edges)
    values[times] = terms
    return values
