"""A series' own clock: the label of each step, before and after its data end."""

import contextlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.core.transform import Array
from bayes_tghar.data.calendars import in_zone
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


def _without_zone(index: Any) -> pd.DatetimeIndex:
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index.tz_localize(None)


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

    The step is a number for a numbered series, and otherwise a pandas offset. Hours and shorter steps are elapsed
    time, and all others are taken on the wall clock. Where a clock change skipped the first label's time of day,
    `pushed` is the seconds by which it was moved on.
    """

    first: Any
    step: Any
    pushed: int = 0

    @property
    def is_timed(self) -> bool:
        return not is_numbered(self.first)

    @cached_property
    def step_seconds(self) -> float | None:
        """The step's usual length, or None for one like a month that has none."""
        if isinstance(self.step, pd.offsets.Day | pd.offsets.Week):
            return self.step.n * _DAY * (7 if isinstance(self.step, pd.offsets.Week) else 1)
        return self.step.nanos / 1e9 if isinstance(self.step, pd.offsets.Tick) else None

    @property
    def _is_on_wall(self) -> bool:
        """Whether the labels come from dates on a calendar, and not from adding equal lengths."""
        if isinstance(self.first, pd.PeriodIndex):
            return bool(self.step.base != self.first.freq.base)
        if not isinstance(self.first, pd.DatetimeIndex):
            return False
        if isinstance(self.step, pd.offsets.Day):
            return self.first.tz is not None
        return not isinstance(self.step, pd.offsets.Tick)

    def _wall(self, **extent: Any) -> pd.DatetimeIndex:
        """The times on the wall clock from position 0, for `periods` steps or up to an `end`."""
        first = _without_zone(self.first)
        start = first[0] - pd.Timedelta(self.pushed, "s").as_unit(first.unit)
        return pd.date_range(start, freq=self.step, unit=first.unit, name=first.name, **extent)

    def _labels(self, wall: pd.DatetimeIndex) -> pd.Index:
        if isinstance(self.first, pd.PeriodIndex):
            return wall.to_period(self.first.freq)
        return wall if self.first.tz is None else in_zone(wall, self.first.tz)

    def index(self, start: int, stop: int) -> pd.Index:
        """The labels of the positions from `start`, which is not negative, up to `stop`."""
        first, name, step = self.first[0], self.first.name, self.step
        if self.first.dtype.kind in "iu":
            return pd.RangeIndex(int(first) + start * step, int(first) + stop * step, step, name=name)
        if not self.is_timed:
            return pd.Index(first + step * np.arange(start, stop), name=name)
        if isinstance(self.first, pd.PeriodIndex) and not self._is_on_wall:
            ordinals = first.ordinal + step.n * np.arange(start, stop)
            return pd.PeriodIndex.from_ordinals(ordinals, freq=self.first.freq, name=name)
        if isinstance(self.first, pd.TimedeltaIndex):
            return pd.timedelta_range(first, periods=stop, freq=step, name=name)[start:]
        if is_model_calendar(self.first):
            import xarray as xr

            dates = xr.date_range(first, periods=stop, freq=step.freqstr, calendar=first.calendar, use_cftime=True)
            return dates[start:].rename(name)
        try:
            if not self._is_on_wall:
                return pd.date_range(first, periods=stop, freq=step, name=name, unit=self.first.unit)[start:]
            labels = self._labels(self._wall(periods=stop)[start:])
        except (ValueError, OverflowError) as error:
            raise InputError(f"pandas cannot label {stop:,} steps of {step.freqstr} from {first}: {error}") from None
        if getattr(labels, "tz", None) is not None:
            # pandas gives no freq to labels that a clock change moved, and pytz's errors share no base with its own.
            with contextlib.suppress(Exception):
                return pd.DatetimeIndex(labels, freq=step)
        return labels

    def shifted(self, position: int) -> "Clock":
        """The clock that starts at this position."""
        if not position:
            return self
        if isinstance(self.first, pd.DatetimeIndex) and not self._is_on_wall:  # without the labels in between
            return Clock((self.first + position * self.step).as_unit(self.first.unit), self.step)
        first = self.index(position, position + 1)
        if not self._is_on_wall or getattr(first, "tz", None) is None:
            return Clock(first, self.step)
        pushed = first[0].tz_localize(None) - self._wall(periods=position + 1)[-1]
        return Clock(first, self.step, int(pushed.total_seconds()))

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
        if isinstance(first, pd.Period) and not self._is_on_wall:
            return first.ordinal / self.step.n
        day, epoch = pd.Timestamp(first.year, first.month, 1), pd.Timestamp(1970, 1, 1)
        day = day if is_model_calendar(self.first) else _without_zone(self.first)[0].normalize()
        count = len(pd.date_range(min(day, epoch), max(day, epoch), freq=self.step.base, inclusive="left", unit="s"))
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
        if isinstance(index, pd.PeriodIndex) and not self._is_on_wall:
            whole, rest = np.divmod(index.asi8 - self.first.asi8[0], self.step.n)
            return np.where(whole < 0, -1.0, np.where(rest == 0, whole, np.nan))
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
        if self._is_on_wall and len(index):
            own = _without_zone(index)
            wall = self._wall(end=own.max() + pd.Timedelta(1, "D").as_unit(own.unit))
            # By the wall clock first, so that either of two midnights stands for its day.
            found = wall.get_indexer(own)
            if (found < 0).any() and (labels := self._labels(wall)).is_unique:
                found = np.where(found < 0, labels.get_indexer(index), found)
            return np.where(found >= 0, found, np.where(elapsed < 0, -1.0, np.nan))
        found = self.index(0, int(reach)).get_indexer(index)
        return np.where(elapsed < 0, -1.0, np.where(found < 0, np.nan, found))
