"""When a backtest fits and forecasts. A time is a count of the values known by then."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_tghar.arguments import flag, whole_number
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_STEPS, check_values


@dataclass(frozen=True)
class Schedule:
    size: int  # of the whole series
    window: int
    expanding: bool
    refit_every: int | None
    steps: tuple[int, ...]  # increasing
    stride: int

    @classmethod
    def checked(cls, size: int, window: Any, expanding: Any, refit_every: Any, steps: Any, stride: Any) -> "Schedule":
        if window is None:
            raise InputError("window must be a number of steps. For a window that grows from it, add expanding=True.")
        window = whole_number(window, "window", 2)
        if isinstance(steps, str) or not np.iterable(steps):
            steps = range(1, whole_number(steps, "steps", 1, MAX_STEPS) + 1)
        steps = tuple(sorted({whole_number(step, "Each of steps", 1, MAX_STEPS) for step in steps}))
        if not steps:
            raise InputError("steps is empty. Give a number, such as 24, or the steps to score, such as [1, 6, 24].")
        if window + steps[-1] > size:
            raise InputError(
                f"The series has {size:,} steps, too few for a window of {window:,} and a forecast {steps[-1]:,} "
                f"ahead. Give a longer series, or lower {'window' if window >= size else 'window or steps'}."
            )
        refit_every = None if refit_every is None else whole_number(refit_every, "refit_every", 1)
        stride = min(whole_number(stride, "stride", 1), size)
        schedule = cls(size, window, flag(expanding, "expanding"), refit_every, steps, stride)
        check_values(10 * len(schedule.origins) * len(steps), "The table's cells", "Raise stride, or lower steps.")
        return schedule

    @property
    def origins(self) -> range:
        """The times from which forecasts are made."""
        return range(self.window, self.size - self.steps[0] + 1, self.stride)

    def start(self, stop: int) -> int:
        """The first position of the window that ends at this time."""
        return 0 if self.expanding else stop - self.window

    def last_refit(self, now: int) -> int:
        """The latest time, up to now, at which a fit was due."""
        return now - (now - self.window) % (self.refit_every or 1)

    def next_refit(self, now: int) -> int:
        """The first time after now at which a fit is due, or the series' end."""
        return min(self.last_refit(now) + (self.refit_every or 1), self.size)
