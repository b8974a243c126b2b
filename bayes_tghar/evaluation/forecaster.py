"""Forecasts from ever later times, by a fit that is renewed or reweighted as the schedule says."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Course
from bayes_tghar.core.mixture import Mixture
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import Doubt
from bayes_tghar.evaluation.reweighting import Reweighting
from bayes_tghar.evaluation.schedule import Schedule
from bayes_tghar.evaluation.windows import WindowFit, Windows
from bayes_tghar.inference.laplace import resample
from bayes_tghar.inference.methods import BAYESIAN

FITTING, SIMULATING, PIT = range(3)


class Refit(NamedTuple):
    """What a backtest notes of a new fit."""

    stop: int
    order: int
    doubts: tuple[Doubt, ...]


def stream(entropy: int, purpose: int, time: int = 0) -> np.random.Generator:
    """Random numbers of their own for each purpose and time, which no other part of the run can disturb."""
    return np.random.default_rng([entropy, purpose, time])


def _each_time(chunks: Iterable[Components]) -> Iterator[Components]:
    for chunk in chunks:
        yield from (chunk.at(slice(i, i + 1)) for i in range(len(chunk)))


class Forecaster:
    """Call `update`, then `forecast`, at each origin in turn."""

    _course: Course
    _one_step: Iterator[tuple[int, Components]]

    def __init__(self, windows: Windows, schedule: Schedule, entropy: int) -> None:
        self._windows, self._schedule, self._entropy = windows, schedule, entropy
        self._process, self._rng = windows.whole.specification.process, stream(entropy, FITTING)
        self._fit: WindowFit | None = None
        self._reweighting: Reweighting | None = None
        self._weights: Array | None = None
        self._failed = False

    def update(self, now: int) -> Refit | None:
        """Bring the fit up to date, and describe it if it is new. After a failure the next origin tries afresh."""
        fit, schedule = self._fit, self._schedule
        if fit and self._reweighting:
            self._weights = self._reweighting.weights(schedule.start(now) - fit.start, now - fit.start)
            if self._weights is not None:
                return None
        elif fit and fit.stop >= schedule.last_refit(now):
            return None
        stop = now if self._failed else schedule.last_refit(now)
        self._fit, self._reweighting, self._weights, self._failed = None, None, None, True
        is_bayesian = self._windows.method in BAYESIAN
        rng = stream(self._entropy, FITTING, stop) if is_bayesian else self._rng
        fit = self._windows.fit(schedule.start(stop), stop, rng, fit)
        reweighted = schedule.refit_every is None and len(fit.result.parameters) > 1
        # The course holds later values, but the filters read them in order: each time sees only those before it.
        self._course = self._windows.course(fit, schedule.size if reweighted else schedule.next_refit(now))
        self._one_step = enumerate(_each_time(self._process.one_step(self._course, now - fit.start)), now)
        self._reweighting = Reweighting(fit.result, self._course) if reweighted else None
        self._fit, self._failed = fit, False
        return Refit(fit.stop, fit.result.parameters.space.order, fit.result.doubts)

    def forecast(self, now: int) -> Iterator[tuple[int, Mixture]]:
        """Each of the schedule's steps, with its forecast."""
        assert self._fit is not None
        steps, limits = self._schedule.steps, self._fit.result.specification.limits
        if steps[0] == 1:
            ready = next(components for time, components in self._one_step if time == now)
            if not np.isnan(ready.loc[0, 0]):  # it is NaN where a gap must be simulated through
                yield 1, Mixture(ready, self._weights, limits)
                steps = steps[1:]
        if not steps:
            return
        history = self._course.span(0, now - self._fit.start)
        rng, wanted = stream(self._entropy, SIMULATING, now), set(steps)
        if self._weights is not None:
            # Resampling gives a heavy draw many paths, where weighting would let its one path's noise through.
            history = history.take(resample(self._weights, history.draws, rng))
        for step, components in enumerate(_each_time(self._process.forecast(history, steps[-1], rng)), 1):
            if step in wanted:
                yield step, Mixture(components, None, limits)

    def edges(self, y: Array, time: int) -> Array:
        """The bin that the current fit gives a value at a time of the whole series."""
        assert self._fit is not None
        return self._fit.result.specification.edges(y, np.array([time - self._fit.start]))
