"""The mixture as its callers see it: arrays over times in, arrays over times out."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from bayes_tghar.core.components import Components
from bayes_tghar.core.mixture.crps import crps
from bayes_tghar.core.mixture.expectation import means
from bayes_tghar.core.mixture.probability import CDF, LOG_DENSITIES, LOG_DENSITY, SCORES, evaluate
from bayes_tghar.core.mixture.quantile import quantiles
from bayes_tghar.core.mixture.row import Table
from bayes_tghar.core.mixture.shortest import shortest_intervals
from bayes_tghar.core.transform import Array


def _compact(array: Array) -> Array:
    """The array without the repeats of a broadcast, as the one type that the kernels are compiled for."""
    if 0 in array.strides:
        array = array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]
    view = np.ascontiguousarray(array, dtype=np.float64).view()
    view.setflags(write=False)
    return view


def _over_times(y: Array, times: int) -> Array:
    """A fresh copy of y with a value a time. Components that do not vary in time serve a y of any length."""
    values = np.empty(np.size(y) if times == 1 else times)
    values[:] = y
    return values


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
    _times: int = field(init=False, repr=False, compare=False)
    _count: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        parts = self.components
        arrays = [parts.loc, parts.omega, parts.g, parts.h, parts.m, parts.s]
        if self.weights is not None:
            arrays.append(np.atleast_2d(self.weights))
        times, count = np.broadcast(*arrays).shape
        if self.weights is None:
            arrays.append(np.array([[1 / count]]))
        vars(self).update(
            _table=tuple(map(_compact, arrays)), _times=times, _count=count, lower=float(self.lower)
        )

    def _evaluate(self, y: Array, what: int) -> Array:
        return evaluate(self._table, self._count, _over_times(y, self._times), self.lower, what)

    def cdf(self, y: Array) -> Array:
        """The probability of y or less."""
        return self._evaluate(y, CDF)[:, 0]

    def pit(self, y: Array, uniform: Array) -> Array:
        """The CDF; but at or below the floor, `uniform` times the floor's probability."""
        if self.lower == -math.inf:
            return self.cdf(y)
        return self.cdf(np.maximum(y, self.lower)) * np.where(y <= self.lower, uniform, 1.0)

    def logpdf(self, y: Array) -> Array:
        """The log density; exactly at the floor, the log of its probability."""
        return self._evaluate(y, LOG_DENSITY)[:, 0]

    def mean(self) -> Array:
        """The mean. It is NaN where there is none: where a component with weight has h s^2 >= 1."""
        return means(self._table, self._times, self._count, self.lower)

    def quantile(self, q: Array) -> Array:
        """The quantiles at probabilities q, of shape (times, len(q)). 0 and 1 give the support's ends."""
        return self._quantiles(ndtri(np.asarray(q, dtype=np.float64)))

    def _quantiles(self, scores: Array) -> Array:
        return quantiles(self._table, self._times, self._count, scores, self.lower)

    def interval(self, prob: float, method: str) -> tuple[Array, Array]:
        """The ends of the "central" or the "shortest" interval that holds a probability between 0 and 1."""
        if method == "shortest":
            ends = shortest_intervals(self._table, self._times, self._count, float(prob), self.lower)
        else:
            score = ndtri((1.0 - prob) / 2)
            ends = self._quantiles(np.array([score, -score], dtype=np.float64)).T
        return ends[0], ends[1]

    def crps(self, y: Array) -> Array:
        """The continuous ranked probability score. It is inf where a component has h s^2 of 2 or nearly."""
        return crps(self._table, self._count, _over_times(y, self._times), self.lower)


def standard_scores(components: Components, y: Array) -> Array:
    """(tau^-1((y - loc) / omega) - m) / s, of shape (times, components); +-inf outside the support."""
    return Mixture(components)._evaluate(y, SCORES)


def log_densities(components: Components, y: Array) -> Array:
    """Each component's log density at y, of shape (times, components); -inf outside its support."""
    return Mixture(components)._evaluate(y, LOG_DENSITIES)
