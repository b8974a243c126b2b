"""Find the regular grid that an index lies on, or say why there is none."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from bayes_tghar.core.transform import Indices
from bayes_tghar.data.clock import Clock, is_model_calendar, is_numbered
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_POINTS


def usable_index(index: Any, what: str) -> Any:
    """The index as numbers or times, each label present and none repeated."""
    if isinstance(index, pd.RangeIndex) or (isinstance(index, pd.DatetimeIndex) and index.freq is not None):
        return index
    timed = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex) or is_model_calendar(index)
    if isinstance(index, pd.MultiIndex):
        raise InputError(f"{what} has an index of several levels. Select one series, indexed by time alone.")
    if index.hasnans:
        raise InputError(f"{what} has rows with no time ({index.isna().sum()}). Drop them, or give them one.")
    if not timed and not is_numbered(index):
        index = _parsed(index, what)
    if index.has_duplicates:
        repeated = index[index.duplicated()]
        remedy = (
            "Use .reset_index(drop=True) if the rows are in time order."
            if is_numbered(index)
            else "If these are local times, give the time zone. If not, drop or average the repeats."
        )
        raise InputError(f"{what} has repeated timestamps ({len(repeated)}), first at {repeated[0]}. {remedy}")
    return index


def _parsed(index: Any, what: str) -> Any:
    """Dates held as objects or as ISO text. Other text is refused, since its day and month may be swapped."""
    if all(isinstance(label, str | datetime.date | np.datetime64) for label in index):
        try:
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        except (TypeError, ValueError):
            pass
    if len(index) and all(type(label).__module__.startswith("cftime") for label in index):
        import xarray as xr

        return xr.CFTimeIndex(index, name=index.name)
    inferred = index.infer_objects()
    if is_numbered(inferred):
        return inferred
    raise InputError(
        f"{what} is indexed by labels like {index[0]!r}, which are neither times nor numbers. Convert them "
        "with pandas.to_datetime, or use .reset_index(drop=True) if the rows are evenly spaced."
    )


def _base_step(ticks: Any) -> Any:
    """The commonest difference; or the least, where gaps are so many that it is only a common one."""
    sizes, counts = np.unique(np.diff(ticks), return_counts=True)
    return sizes[0] if counts[0] >= 0.2 * counts.sum() and counts[0] > 1 else sizes[counts.argmax()]


def _calendar_step(index: Any) -> Any:
    """A step of whole days or months on the wall clock, if the index has one."""
    if is_model_calendar(index):
        import xarray as xr

        frequency = xr.infer_freq(index) if len(index) > 2 else None
        return frequency and to_offset(frequency)
    wall = index.tz_localize(None)
    if (wall - wall.normalize()).nunique() > 1:
        return None
    for anchored, offset in (
        (wall.is_month_start, pd.offsets.MonthBegin),
        (wall.is_month_end, pd.offsets.MonthEnd),
    ):
        if anchored.all():
            return offset(int(_base_step(12 * wall.year.to_numpy() + wall.month.to_numpy())))
    days = wall.to_numpy().astype("datetime64[D]")
    if len(days) > 10 and np.is_busday(days).all() and (np.busday_count(days[:-1], days[1:]) == 1).all():
        return pd.offsets.BusinessDay()
    return pd.offsets.Day(int(_base_step(days.astype(np.int64))))


def _step(index: Any) -> Any:
    if is_numbered(index):
        values = index.to_numpy(dtype=float if index.dtype.kind == "f" else np.int64)
        if index.dtype.kind != "f":
            return int(_base_step(values))
        rough = _base_step(np.round((values - values[0]) / np.diff(values).min(), 3)) * np.diff(values).min()
        return float((values[-1] - values[0]) / np.round(np.diff(values) / rough).sum())
    if isinstance(index, pd.PeriodIndex):
        return index.freq
    calendar = None if isinstance(index, pd.TimedeltaIndex) else _calendar_step(index)
    unit = "us" if is_model_calendar(index) else index.unit
    return calendar or to_offset(pd.Timedelta(int(_base_step(index.asi8)), unit))


def regular_grid(index: Any, what: str) -> tuple[Clock, Indices | None]:
    """The clock of an index of two labels or more, and each row's position on it (None: 0, 1, 2, ...)."""
    index = usable_index(index, what)
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return Clock(index[:1], index.step), None
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None and index.freq.n > 0:
        return Clock(index[:1], index.freq), None
    if is_model_calendar(index):
        # Subtracting cftime dates is many times quicker than making them again, as placing them on a clock does.
        gaps = set(np.diff(index.to_numpy()))
        if len(gaps) == 1 and gaps.pop() > datetime.timedelta(0):
            return Clock(index[:1], _step(index[:100])), None
    ordered = index.sort_values()
    clock = Clock(ordered[:1], _step(ordered))
    return clock, on_grid(clock, index, what)


def on_grid(clock: Clock, index: Any, what: str) -> Indices:
    """The position of each label, all of which must lie on the clock's grid."""
    positions = clock.positions(index, what)
    stray = np.isnan(positions)
    if stray.any():
        step = getattr(clock.step, "freqstr", clock.step)
        remedy = (
            "Use .reset_index(drop=True) if the rows are evenly spaced."
            if not clock.is_timed
            else "Put it on a regular grid, for instance with .resample(step).mean()."
        )
        raise InputError(
            f"{what} has irregular times: with a step of {step} from {clock.first[0]}, {stray.sum()} of "
            f"{stray.size} fall between steps, first {index[stray].min()}. {remedy}"
        )
    if positions.max(initial=0) >= MAX_POINTS:
        raise InputError(
            f"{what} runs from {clock.first[0]} to {index.max()}, which is {positions.max() + 1:,.0f} steps, "
            f"past the limit of {MAX_POINTS:,}. Check for a wrong date, or resample."
        )
    return positions.astype(np.intp)
