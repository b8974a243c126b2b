"""What all terms of the past share: which series they read, how far back, and a running mean that skips gaps."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_tghar.arguments import choice, finite_number, whole_number
from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.course import dense
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_POINTS
from bayes_tghar.parts.terms.term import Term, memo_of

Source = str | tuple[str, ...] | None

# Half-lives after which a value no longer shows in a running mean.
_FORGOTTEN = 40


@kernel
def _running(x: Array, decay: float, period: int) -> Array:
    result = np.empty(x.shape)
    for row in range(len(x)):
        for phase in range(period):
            total, count = 0.0, 0.0
            for t in range(phase, x.shape[1], period):
                if not math.isnan(x[row, t]):
                    total, count = decay * total + x[row, t], decay * count + 1.0
                result[row, t] = total / count
    return result


def running_mean(x: Array, half_life: float, period: int = 1) -> Array:
    """Along each row, the fading mean of the values so far that lie whole periods back. Gaps are passed over.

    A half-life of 0 gives the last value seen. Before any has been, the mean is NaN.
    """
    return _running(dense(x), 0.5 ** (1 / half_life) if half_life else 0.0, period)


def checked_half_life(value: Any) -> float:
    if finite_number(value, "half_life") < 0:
        raise InputError(f"half_life must be 0 or more, not {value!r}.")
    return float(value)


def reach_of(half_life: float, period: int = 1) -> int:
    """How many steps back a running mean looks."""
    return math.ceil(_FORGOTTEN * half_life + 1) * period


@dataclass(frozen=True)
class Past(Term):
    """A summary of y, or of columns of `others`, as it stood `lag` steps earlier."""

    of: Source = field(default=None, kw_only=True)
    lag: int = field(default=1, kw_only=True)

    has_units = True
    is_local = True

    def __post_init__(self) -> None:
        names = tuple(map(str, self.of)) if np.iterable(self.of) and not isinstance(self.of, str) else None
        if names == ():
            raise InputError("of is empty. Name columns of others, or leave it out to read y.")
        of = names or (None if self.of is None else str(self.of))
        vars(self).update(of=of, lag=whole_number(self.lag, "lag", 1, MAX_POINTS))

    @property
    def names(self) -> tuple[str, ...]:
        return ("y",) if self.of is None else (self.of,) if isinstance(self.of, str) else self.of

    @property
    def horizon(self) -> int:
        return self.lag

    @property
    def reach(self) -> int:
        """How many values before its time a summary reads, if none is missing."""
        raise NotImplementedError

    @property
    def kind(self) -> tuple[Any, ...]:
        """What decides the summary, besides the series: its label begins with this."""
        raise NotImplementedError

    def summary(self, x: Array) -> Array:
        """Its columns at each time of some series, a row each, from that time's value and those before it."""
        raise NotImplementedError

    def latest(self, x: Array, count: int) -> Array:
        """The summary at the last so many times."""
        return self.summary(x)[:, -count:]

    @cached_property
    def labels(self) -> tuple[str, ...]:
        prefix = "_".join([self.name, *(f"{each:g}" for each in self.kind)])
        return tuple(f"{prefix}({name}[t-{self.horizon}])" for name in self.names)

    def fact(self) -> str:
        return self.labels[0] if len(self.labels) == 1 else f"{self.name} of {', '.join(self.names)}"

    def at_lead(self, lead: int) -> Term:
        return replace(self, lag=self.lag + lead - 1)

    def settled(self, data: Observations) -> Term:
        if self.of is not None and not data.others.names:
            raise InputError(f"The term {self.labels[0]!r} reads another series, but the model has no others. Give it.")
        for name in () if self.of is None else self.names:
            choice(name, "A column of others", data.others.names)
        return self

    def series(self, data: Observations, start: int, stop: int) -> Array:
        if self.of is None:
            return data.y[None, start:stop]
        known = data.others.values[[data.others.names.index(name) for name in self.names], start:stop]
        missing = stop - start - known.shape[1]
        return np.hstack([known, np.full((len(known), missing), np.nan)]) if missing else known

    def _summaries(self, data: Observations, first: int, last: int) -> Array:
        kept, key = memo_of(data), (type(self), self.of, self.kind, first, last)
        if key not in kept:
            x = self.series(data, max(first - self.reach, 0), last)
            if first > self.reach and np.isnan(x).any():
                x = self.series(data, 0, last)
            kept[key] = self.latest(x, last - first)
        return kept[key]

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        size, start, stop = data.y.size, start - self.horizon, stop - self.horizon
        first, last = max(start, 0), min(stop, size)
        if (first, last) == (start, stop) and first:
            return self._summaries(data, first, last)
        rows = np.full((len(self.labels), stop - start), np.nan)
        if first < last:
            rows[:, first - start : last - start] = self._summaries(data, first, size)[:, : last - first]
        return rows
