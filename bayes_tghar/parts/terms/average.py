"""Running means of a series: of all its values, or of those at one point of a cycle."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_tghar.arguments import whole_number
from bayes_tghar.core.transform import Array
from bayes_tghar.limits import MAX_POINTS
from bayes_tghar.parts.terms.past import Past, checked_half_life, reach_of, running_mean


@dataclass(frozen=True)
class Average(Past):
    """A running mean, in which older values fade. Gaps are passed over.

    Parameters
    ----------
    half_life : float
        After how many values a weight has halved.
    period : int
        Only every so many values count, going back from the latest.
    of, lag
        As for `Lag`: the series, and the time of the latest value.
    """

    half_life: float
    period: int = 1

    name = "average"

    def __post_init__(self) -> None:
        super().__post_init__()
        period = whole_number(self.period, "period", 1, MAX_POINTS)
        vars(self).update(half_life=checked_half_life(self.half_life), period=period)

    @property
    def reach(self) -> int:
        return reach_of(self.half_life, self.period)

    @property
    def kind(self) -> tuple[Any, ...]:
        return (self.half_life, self.period) if self.period > 1 else (self.half_life,)

    def summary(self, x: Array) -> Array:
        means = running_mean(x, self.half_life, self.period)
        return np.where(np.isnan(means), running_mean(x, 0), means) if self.period > 1 else means


@dataclass(frozen=True)
class Profile(Average):
    """A seasonal profile: the running mean of the values that lie whole periods before the time being forecast.

    Parameters
    ----------
    half_life : float
        After how many periods a weight has halved. 0 gives the latest such value.
    period : int
        The season's length in steps, such as 24 for the same hour of earlier days.
    of, lag
        As for `Lag`: the series, and the latest time that may be read.
    """

    name = "profile"

    @property
    def horizon(self) -> int:
        return math.ceil(self.lag / self.period) * self.period
