"""A series' own clock: the label of each step, before and after its data end."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_POINTS

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_DAY = 86_400


def is_model_calendar(index: pd.Index) -> bool:
    """Whether this is xarray's index of cftime dates, told without importing xarray."""
    return type(index).__name__ == "CFTimeIndex"


def is_numbered(index: pd.Index) -> bool:
    return index.dtype.kind in "iuf"


def seconds(index: Any) -> Array:
    """Seconds since 1970-01-01 00:00, in UTC if there is a zone."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return index.asi8 / _PER_SECOND["us" if is_model_calendar(index) else index.unit]


def _family(index: Any) -> str:
    if isinstance(index, pd.DatetimeIndex):
        return "timestamps without a time zone" if index.tz is None else "timestamps with a time zone"
    if is_model_calendar(index):
        return f"dates of the {index.calendar} calendar"
    if isinstance(index, pd.PeriodIndex):
        return f"periods of {index.freqstr}"
    return "numbers" if is_numbered(index) else "durations"


@dataclass(frozen=True, eq=False)
class Clock:
    """Position 0 is the label in `first`, an index of length one, and each position adds `step`.

    The step is a number for a numbered series, and otherwise a pandas offset.
    """

    first: Any
    step: Any

    @property
    def is_timed(self) -> bool:
        return not is_numbered(self.first)

    @cached_property
    def step_seconds(self) -> float | None:
        """The step's usual length, or None for one like a month that has none."""
        if isinstance(self.step, pd.offsets.Day | pd.offsets.Week):
            return self.step.n * _DAY * (7 if isinstance(self.step, pd.offsets.Week) else 1)
        return self.step.nanos / 1e9 if isinstance(self.step, pd.offsets.Tick) else None

    def index(self, start: int, stop: int) -> pd.Index:
        """The labels of the positions from `start`, which is not negative, up to `stop`."""
        first, name, step = self.first[0], self.first.name, self.step
        if self.first.dtype.kind in "iu":
            return pd.RangeIndex(int(first) + start * step, int(first) + stop * step, step, name=name)
        if not self.is_timed:
            return pd.Index(first + step * np.arange(start, stop), name=name)
        if isinstance(self.first, pd.PeriodIndex):
            return pd.period_range(first + start, periods=stop - start, name=name)
        if isinstance(self.first, pd.TimedeltaIndex):
            return pd.timedelta_range(first, periods=stop, freq=step, name=name)[start:]
        if is_model_calendar(self.first):
            import xarray as xr

            dates = xr.date_range(first, periods=stop, freq=step.freqstr, calendar=first.calendar, use_cftime=True)
            return dates[start:].rename(name)
        try:
            return pd.date_range(first, periods=stop, freq=step, name=name, unit=self.first.unit)[start:]
        except (ValueError, OverflowError) as error:
            raise InputError(f"pandas cannot label {stop:,} steps of {step.freqstr} from {first}: {error}") from None

    def shifted(self, position: int) -> "Clock":
        """The clock that starts at this position."""
        return Clock(self.index(position, position + 1), self.step) if position else self

    def seconds(self, start: int, stop: int) -> Array:
        """Seconds since 1970 of a span of positions; since position 0 for an index of durations."""
        origin = seconds(self.first)[0]
        if isinstance(self.first, pd.TimedeltaIndex):
            origin = 0.0
        elif self.step_seconds is None or (self.step_seconds >= _DAY and getattr(self.first, "tz", None)):
            return seconds(self.index(start, stop))
        return origin + np.arange(start, stop) * (self.step_seconds or 0.0)

    def steps(self, start: int, stop: int) -> Array:
        """Steps since 1970 of a span of positions; since position 0 if there are no timestamps."""
        if self.is_timed and self.step_seconds:
            return self.seconds(start, stop) / self.step_seconds
        return np.arange(start, stop, dtype=np.float64) + self._steps_before

    @cached_property
    def _steps_before(self) -> float:
        if not self.is_timed:
            return 0.0
        first = self.first[0]
        if isinstance(first, pd.Period):
            return first.ordinal / self.step.n
        day, epoch = pd.Timestamp(first.year, first.month, 1), pd.Timestamp(1970, 1, 1)
        day = day if is_model_calendar(self.first) else first.tz_localize(None).normalize()
        count = len(pd.date_range(min(day, epoch), max(day, epoch), freq=self.step.base, inclusive="left"))
        return (count if day >= epoch else -count) / self.step.n

    def check_family(self, index: Any, what: str) -> None:
        if _family(index) != _family(self.first):
            raise InputError(
                f"{what} is indexed by {_family(index)}, but the series by {_family(self.first)}. "
                "Give it the same kind of index, or pass a plain array to match by position."
            )

    def positions(self, index: Any, what: str) -> Array:
        """The position of each label: NaN if it is off the grid, negative if it comes before position 0."""
        self.check_family(index, what)
        if not self.is_timed:
            exact = (index.to_numpy(dtype=float) - float(self.first[0])) / self.step
            if index.dtype.kind in "iu" and self.first.dtype.kind in "iu":
                exact = (index.to_numpy(dtype=np.int64) - int(self.first[0])) / self.step
            return np.where(abs(exact - exact.round()) < 1e-6, exact.round(), np.nan)
        elapsed = seconds(index) - seconds(self.first)[0]
        length = self.step_seconds or np.diff(seconds(self.index(0, 13))).mean()
        reach = 1.05 * elapsed.max(initial=0.0) / length + 13
        if reach > 1.05 * MAX_POINTS + 13:
            raise InputError(
                f"{what} reaches {index.max()}, about {reach / 1.05:,.0f} steps of {self.step.freqstr} after "
                f"{self.first[0]}, past the limit of {MAX_POINTS:,}. Check for a wrong date, or resample."
            )
        if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
            index = index.tz_convert(self.first.tz)
        found = self.index(0, int(reach)).get_indexer(index)
        return np.where(elapsed < 0, -1.0, np.where(found < 0, np.nan, found))
