"""Forecasts from ever later times by a stack, which is chosen, fitted and weighed afresh as the schedule says."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayes_tghar.core.mixture import Mixture
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError, warn
from bayes_tghar.evaluation.forecaster import FITTING, SIMULATING, Refit, stream
from bayes_tghar.evaluation.schedule import Schedule
from bayes_tghar.stacking.fitting import fit_stack, stack_options
from bayes_tghar.stacking.series import part_of
from bayes_tghar.stacking.stacked import Stacked
from bayes_tghar.stacking.windows import StackWindows


class StackForecaster:
    """As `Forecaster`: call `update`, then `forecast`, at each origin in turn."""

    _stacked: Stacked

    def __init__(
        self, windows: StackWindows, schedule: Schedule, method: str, options: dict[str, Any], entropy: int
    ) -> None:
        self._windows, self._schedule, self._entropy = windows, schedule, entropy
        self._method, self._options = method, options
        self._start, self._stop, self._failed = 0, 0, False

    def update(self, now: int) -> Refit | None:
        """Bring the fit up to date, and describe it if it is new. After a failure the next origin tries afresh."""
        if self._stop >= self._schedule.last_refit(now):
            return None
        stop, self._failed = now if self._failed else self._schedule.last_refit(now), True
        candidates, doubts = self._windows.candidates(self._schedule.start(stop), stop)
        options, rng = stack_options(self._method, self._options, len(candidates)), stream(self._entropy, FITTING, stop)
        self._stacked = stacked = fit_stack(candidates, self._schedule.steps, self._method, options, rng)
        self._start, self._stop, self._failed = stop - stacked.history.y.size, stop, False
        orders = (each.parameters.space.order for entry in stacked.entries.values() for each in entry.members.values())
        return Refit(stop, max(orders), doubts + stacked.doubts)

    def forecast(self, now: int) -> Iterator[tuple[int, Mixture]]:
        """Each of the schedule's steps whose time lies in the series, with its forecast."""
        steps = tuple(step for step in self._schedule.steps if now + step <= self._schedule.size)
        history = part_of(self._windows.data.window(self._start, now), self._stacked.history, 0)
        try:
            mixtures = self._stacked.mixtures(history, steps, stream(self._entropy, SIMULATING, now))
        except InputError as error:
            warn(str(error))
        else:
            yield from zip(steps, mixtures, strict=True)

    def edges(self, y: Array, time: int) -> Array:
        """The bin that the current fit gives a value at a time of the whole series."""
        return self._stacked.edges(y, np.array([time - self._start]))
