"""A cosine and a sine of one period."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_tghar.core.transform import Array
from bayes_tghar.data.durations import Duration, checked_duration, duration_seconds, in_steps, spelled
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.parts.terms.term import Term

_SHORTEST_STEP = 1e-4  # seconds


def checked_seasons(seasons: Any) -> tuple[Duration, ...]:
    single = isinstance(seasons, str) or not np.iterable(seasons)
    periods = () if seasons is None else [seasons] if single else seasons
    return tuple(checked_duration(period, "A season") for period in periods)


@dataclass(frozen=True)
class Season(Term):
    """A cosine and a sine of one period.

    Parameters
    ----------
    period : float or str
        A number of steps, or a duration such as ``"24h"``.
    """

    period: Duration

    name = "season"

    def __post_init__(self) -> None:
        vars(self).update(period=checked_duration(self.period, "A season"))

    @property
    def labels(self) -> tuple[str, ...]:
        return f"cos_{spelled(self.period)}", f"sin_{spelled(self.period)}"

    def fact(self) -> str:
        return f"season {spelled(self.period)}"

    def settled(self, data: Observations) -> Term:
        if data.clock.first.dtype.kind == "M" and (data.clock.step_seconds or 1.0) < _SHORTEST_STEP:
            raise InputError("At steps this short, a season's phase since 1970 is lost in rounding. Drop y's index.")
        if (steps := in_steps(self.period, data.clock, "The season")) <= 2:
            raise InputError(
                f"The season {self.period!r} is {steps:g} steps long, too short to be seen in this series. "
                "A season needs more than 2 steps."
            )
        return self

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        if isinstance(self.period, str):
            time, period = data.clock.seconds(start, stop), duration_seconds(self.period)
        else:
            time, period = data.clock.steps(start, stop), self.period
        angle = 2 * np.pi * ((time - np.floor(time / period) * period) / period)
        return np.array([np.cos(angle), np.sin(angle)])
