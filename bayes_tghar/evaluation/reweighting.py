"""Importance weights that carry a posterior from one window to a later one.

With l[t] the log-density of y[t] given all since time 0, the log-likelihood of the window [a, b) is

    head(a, c) + l[c] + ... + l[b - 1]

where c ends the window's first p observations in a row. After c the density no longer depends on what came
before a. The head is the density of y[a:c] as a series of its own: model t has one, and model e has no term there.
"""

from collections.abc import Iterator

import numpy as np

from bayes_tghar.core.course import Course
from bayes_tghar.core.kinds import Kind
from bayes_tghar.core.mixture import log_densities
from bayes_tghar.core.paths import length
from bayes_tghar.core.transform import Array
from bayes_tghar.inference.laplace import K_HAT_LIMIT
from bayes_tghar.stacks import smoothed_weights

# k-hat judges only the weights' tail. It can stay low while a few per cent of the draws carry all the weight.
_LEAST_EFFICIENCY = 0.1


def _terms(kind: Kind, course: Course, start: int) -> Iterator[Array]:
    """Each draw's l[t] from `start` on; 0 at a time without a term."""
    used = kind.has_term(course.y, course.order)
    for chunk in kind.one_step(course, start):
        times, start = slice(start, start + length(chunk)), start + length(chunk)
        yield from np.where(used[times, None], log_densities(chunk, course.y[times]), 0.0)


class _RunningSum:
    """Sums of l from one time up to ever later ones."""

    def __init__(self, kind: Kind, course: Course, start: int) -> None:
        self._terms, self._time, self._total = _terms(kind, course, start), start, np.zeros(course.draws)

    def up_to(self, stop: int) -> Array:
        while self._time < stop:
            self._time, self._total = self._time + 1, self._total + next(self._terms)
        return self._total


class Reweighting:
    """Weights for draws that were fitted to a course's first `fitted` values. Windows must only move forward.

    The priors, the splines and the time at which the volatility starts stay those of the fit.
    """

    def __init__(self, kind: Kind, course: Course, fitted: int) -> None:
        self._kind, self._course = kind, course
        self._left, self._entered = _RunningSum(kind, course, 0), _RunningSum(kind, course, fitted)

    def _head(self, start: int, stop: int) -> tuple[int, Array | float]:
        course, end, run = self._course, start, 0
        while end < stop and run < course.order:
            end, run = end + 1, 0 if np.isnan(course.y[end]) else run + 1
        if not self._kind.has_term(course.y[start:end], course.order).any():
            return end, 0.0
        head = Course(
            course.y[start:end], course.phi, course.volatility, lambda a, b: course.curves(start + a, start + b)
        )
        return end, sum(_terms(self._kind, head, 0))

    def log_ratios(self, start: int, stop: int) -> Array:
        """Each draw's log-likelihood of the window from `start` up to `stop`, less that of the fitted window."""
        if not start:
            return self._entered.up_to(stop)
        end, head = self._head(start, stop)
        with np.errstate(invalid="ignore"):  # a draw that an observation has ruled out stays ruled out
            return head + self._entered.up_to(stop) - self._left.up_to(end)

    def weights(self, start: int, stop: int) -> Array | None:
        """Pareto-smoothed weights for that window, or None if they cannot be trusted."""
        weights, k_hat = smoothed_weights(self.log_ratios(start, stop))
        return weights if k_hat <= K_HAT_LIMIT and _LEAST_EFFICIENCY * weights.size * (weights @ weights) < 1 else None
