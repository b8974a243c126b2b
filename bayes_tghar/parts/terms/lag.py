"""Earlier values of a series, and its latest changes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_tghar.arguments import flag, whole_number
from bayes_tghar.core.transform import Array
from bayes_tghar.limits import MAX_COLUMNS
from bayes_tghar.parts.terms.past import Past, running_mean


@dataclass(frozen=True)
class Lag(Past):
    """An earlier value.

    Parameters
    ----------
    lag : int
        How many steps earlier. In a `Direct`, 1 is the value at the origin.
    fill : bool
        Whether the last value seen stands in for a missing one. If not, that time is left out of the fit.
    of : str or sequence of str, optional
        Columns of ``others``. By default it reads y, after any warp.

    Examples
    --------
    >>> Lag(2, of="north").labels
    ('north[t-2]',)
    """

    lag: int = 1
    fill: bool = False

    name = "lag"
    reach = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        flag(self.fill, "fill")

    @property
    def kind(self) -> tuple[Any, ...]:
        return (self.fill,)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"{name}[t-{self.lag}]" for name in self.names)

    def summary(self, x: Array) -> Array:
        return running_mean(x, 0) if self.fill else x


@dataclass(frozen=True)
class Changes(Past):
    """The latest changes from one step to the next, a column each. In a gap the series counts as unchanged.

    Parameters
    ----------
    count : int
        How many.
    of, lag
        As for `Lag`: the series, and the time of the latest.
    """

    count: int = 1

    name = "changes"

    def __post_init__(self) -> None:
        super().__post_init__()
        whole_number(self.count, "count", 1, MAX_COLUMNS)

    @property
    def reach(self) -> int:
        return self.count

    @property
    def kind(self) -> tuple[Any, ...]:
        return (self.count,)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"change({name}[t-{self.lag + k}])" for k in range(self.count) for name in self.names)

    def summary(self, x: Array) -> Array:
        x, size = running_mean(x, 0), x.shape[1]
        changes = np.zeros((len(x), size + self.count))
        changes[:, self.count + 1 :] = np.nan_to_num(x[:, 1:] - x[:, :-1])
        return np.concatenate([changes[:, self.count - k :][:, :size] for k in range(self.count)])
