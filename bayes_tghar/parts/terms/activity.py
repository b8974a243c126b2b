"""How much a series has lately been moving: what a scale most often follows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_tghar.arguments import finite_number
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.parts.terms.average import Average
from bayes_tghar.parts.terms.past import running_mean
from bayes_tghar.parts.terms.term import Term

# Added to the activity, as a share of its usual size, so that a flat spell has a finite log.
_FLOOR = 0.1


@dataclass(frozen=True)
class Activity(Average):
    """The log of the running mean size of a series' changes, over their usual size. Several series give one column.

    Parameters
    ----------
    half_life : float
        After how many changes a weight has halved.
    period : int
        Only every so many changes count, those that lie whole periods before the time being forecast.
    usual : tuple of float, optional
        The usual size of each series' changes. By default it is their mean in the fitted data.
    of, lag
        As for `Lag`: the series, and the time of the latest value.
    """

    usual: tuple[float, ...] | None = None

    name = "activity"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.usual is not None:
            vars(self).update(usual=(usual := tuple(finite_number(each, "usual") for each in self.usual)))
            if len(usual) != len(self.names) or min(usual) <= 0:
                raise InputError(f"usual must hold a positive number for each series, not {usual}.")

    @property
    def horizon(self) -> int:
        return -(-self.lag // self.period) * self.period

    @property
    def kind(self) -> tuple[Any, ...]:
        return (self.half_life, self.period, self.usual)

    @property
    def labels(self) -> tuple[str, ...]:
        every, source = f"_{self.period}" * (self.period > 1), "others" if len(self.names) > 1 else self.names[0]
        return (f"activity_{self.half_life:g}{every}({source}[t-{self.horizon}])",)

    @staticmethod
    def _sizes(x: Array) -> Array:
        sizes = np.full(x.shape, np.nan)
        sizes[:, 1:] = abs(x[:, 1:] - running_mean(x, 0)[:, :-1])
        return sizes

    def settled(self, data: Observations) -> Term:
        super().settled(data)
        if self.usual:
            return self
        sizes = self._sizes(self.series(data, 0, data.y.size))
        means = np.nansum(sizes, axis=1) / np.maximum(np.isfinite(sizes).sum(axis=1), 1)
        return replace(self, usual=tuple(np.where(means > 0, means, 1.0).tolist()))

    def summary(self, x: Array) -> Array:
        relative = running_mean(self._sizes(x), self.half_life, self.period) / np.array(self.usual)[:, None]
        return np.log(np.where(np.isnan(relative), 1.0, relative).mean(axis=0, keepdims=True) + _FLOOR)
