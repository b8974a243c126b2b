"""Importance weights that carry a posterior from one window to a later one.

With l[t] the log-density of y[t] given all since time 0, the log-likelihood of the window [a, b) is

    head(a, c) + l[c] + ... + l[b - 1]

where c ends the window's first p observations in a row. After c the density no longer depends on what came
before a. The head is the density of y[a:c] as a series of its own: model t has one, and model e has no term there.
A moving average, or model t's filter of bins, remembers a little further back: the weights are then those of the
window given what came before it. Under forgetting, each sum decays as it grows.
"""

from collections.abc import Iterator

import numpy as np

from bayes_tghar.core.course import Course
from bayes_tghar.core.mixture import log_densities
from bayes_tghar.core.pareto import K_HAT_LIMIT, smoothed_weights
from bayes_tghar.core.transform import Array
from bayes_tghar.model.result import Result
from bayes_tghar.processes import Process

# k-hat judges only the weights' tail. It can stay low while a few per cent of the draws carry all the weight.
_LEAST_EFFICIENCY = 0.1


def _terms(process: Process, course: Course, start: int) -> Iterator[Array]:
    """Each draw's l[t] from `start` on; 0 at a time without a term."""
    used = process.has_term(course.y, course.lags)
    for chunk in process.one_step(course, start):
        times, start = slice(start, start + len(chunk)), start + len(chunk)
        yield from np.where(used[times, None], log_densities(chunk, course.y[times], course.edges[:, times]), 0.0)


class _RunningSum:
    """Sums of terms from one time up to ever later ones."""

    def __init__(self, terms: Iterator[Array], start: int, decay: float) -> None:
        self._terms, self._time, self._decay, self._total = terms, start, decay, np.zeros(1)

    def up_to(self, stop: int) -> Array:
        while self._time < stop:
            self._time, self._total = self._time + 1, self._decay * self._total + next(self._terms)
        return self._total


class Reweighting:
    """Weights for a fit's draws along a course that begins with the fitted data. Windows must only move forward.

    The priors, and all that was decided from the data, stay those of the fit.
    """

    def __init__(self, fit: Result, course: Course) -> None:
        self._specification, self._course, self._fitted = fit.specification, course, fit.history.y.size
        self._kept, self._decay = fit.specification.kept(fit.history.y), fit.specification.decay(fit.history.clock)
        first = self._fitted if self._decay == 1 else 0  # without decay, the fitted terms cancel
        self._left, self._entered = (_RunningSum(self._counted(course, at), at, self._decay) for at in (0, first))
        self._fitted_sum = self._entered.up_to(self._fitted) + np.zeros(course.draws)

    def _counted(self, course: Course, start: int, offset: int = 0) -> Iterator[Array]:
        """The terms, with 0 for each that is left out. Whether a new one is depends on nothing after it."""
        for time, term in enumerate(_terms(self._specification.process, course, start), start + offset):
            kept = self._kept if time < self._fitted else self._specification.kept(self._course.y[: time + 1])
            yield term if kept is True or kept[time] else np.zeros(term.size)

    def _head(self, start: int, stop: int) -> tuple[int, Array | float]:
        course, end, run = self._course, start, 0
        while end < stop and run < course.order:
            end, run = end + 1, 0 if np.isnan(course.y[end]) else run + 1
        if not self._specification.process.has_term(course.y[start:end], course.lags).any():
            return end, 0.0
        return end, _RunningSum(self._counted(course.span(start, end), 0, start), start, self._decay).up_to(end)

    def log_ratios(self, start: int, stop: int) -> Array:
        """Each draw's log-likelihood of the window from `start` up to `stop`, less that of the fitted window."""
        ratios = self._entered.up_to(stop) - self._fitted_sum
        if not start:
            return ratios
        end, head = self._head(start, stop)
        with np.errstate(invalid="ignore"):  # a draw that an observation has ruled out stays ruled out
            return ratios + self._decay ** (stop - end) * (head - self._left.up_to(end))

    def weights(self, start: int, stop: int) -> Array | None:
        """Pareto-smoothed weights for that window, or None if they cannot be trusted."""
        weights, k_hat = smoothed_weights(self.log_ratios(start, stop))
        return weights if k_hat <= K_HAT_LIMIT and _LEAST_EFFICIENCY * weights.size * (weights @ weights) < 1 else None
