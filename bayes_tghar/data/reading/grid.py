"""From rows in order of time to a regular index."""

import contextlib
import warnings
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from bayes_tghar.data.calendars import fixed_step
from bayes_tghar.data.reading.phrases import NO_TIME, counted, quoted, resample_option
from bayes_tghar.data.regular import calendar_clocks, on_grid
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_POINTS

_STEPS = (
    *(pd.offsets.Tick, pd.offsets.Day, pd.offsets.Week, pd.offsets.MonthBegin, pd.offsets.MonthEnd),
    *(pd.offsets.QuarterBegin, pd.offsets.QuarterEnd, pd.offsets.YearBegin, pd.offsets.YearEnd),
)
_ENOUGH_FOR_A_STEP = 12
_ROUND_STEPS = (
    *("1s", "2s", "5s", "10s", "30s", "1min", "2min", "5min", "10min", "15min", "20min", "30min"),
    *("1h", "2h", "3h", "4h", "6h", "12h", "1D", "7D"),
)


def as_step(resample: Any) -> pd.offsets.BaseOffset:
    # pandas no longer takes the capital H that most people write.
    spelled = resample.replace("H", "h") if isinstance(resample, str) and resample.endswith("H") else resample
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            step = to_offset(spelled)
        if isinstance(step, _STEPS) and step.n > 0 and _length(step) >= pd.Timedelta(1, "us"):
            return step
    except (ValueError, TypeError, OverflowError, NotImplementedError):
        pass
    raise InputError(f"resample must be a step such as '10min', '1h', '1D' or 'MS', not {resample!r}.")


def resampled(frame: pd.DataFrame, step: pd.offsets.BaseOffset, notices: list[str]) -> pd.DataFrame:
    """The mean of the rows in each step."""
    if not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError("The file has no dates, so it cannot be resampled. Leave out resample= (--resample).")
    _check_size(frame.index, (frame.index[-1] - frame.index[0]) / _length(step), step.freqstr)
    if repeats := frame.index.duplicated().sum():
        notices.append(f"{counted(repeats, 'row')} with a repeated time went into the means.")
    return frame.resample(step).mean()


def regular(frame: pd.DataFrame, notices: list[str], continuing: bool = False) -> pd.DataFrame:
    """The rows on the grid that their times imply, with NaN at the steps that have no row.

    Rows `continuing` a series may be too few to show its step. They are left for that series' clock to judge.
    """
    if not isinstance(frame.index, pd.DatetimeIndex):
        return _numbered(frame)
    # A logger notes events, such as being plugged in or reset, in rows of their own at any time.
    empty = frame.isna().all(axis="columns").to_numpy()
    if not empty.any() or np.sum(~empty) < 2:
        return _dated(frame, notices, continuing)
    with contextlib.suppress(InputError):
        if len(grid := _dated(frame, notices, continuing)) < 10 * len(frame):
            return grid
    grid = _dated(frame[~empty], notices, continuing)
    if isinstance(step := grid.index.freq, pd.offsets.Tick | pd.offsets.Day) and grid.index.tz is None:
        # Steps at either end that have a row but no value are gaps like any other.
        first, last = grid.index[[0, -1]]
        while first - step in frame.index:
            first -= step
        while last + step in frame.index:
            last += step
        grid = grid.reindex(pd.date_range(first, last, freq=step, unit="us"))
    if events := np.sum(~frame.index[empty].isin(grid.index[grid.isna().all(axis="columns")])):
        notices.append(f"Skipped {counted(events, 'row')} with no value, off the steps of the others.")
    return grid


def sparse_notices(frame: pd.DataFrame) -> list[str]:
    """The notice for a column that is filled less often than the file has rows, as hourly wind among minutes."""
    places = np.flatnonzero(frame.iloc[:, 0].notna())
    if not isinstance(frame.index, pd.DatetimeIndex) or len(places) < _ENOUGH_FOR_A_STEP or np.diff(places).min() == 1:
        return []
    return [
        f"{quoted(frame.columns[0])} has no values at two steps in a row, and the steps between became gaps. To read "
        f"it at its own step, give {_suggestion(frame.index[places])}."
    ]


def _dated(frame: pd.DataFrame, notices: list[str], continuing: bool) -> pd.DataFrame:
    times = _without_rounding_noise(frame.index)
    _check_distinct(times)
    if continuing and len(times) == 1:
        return frame.set_axis(times)
    if len(times) == 1:
        raise InputError(f"The file has only one time, {times[0]}. A series needs at least two.")
    local = times.tz_localize(None)
    daily = (local - local.normalize()).nunique() == 1
    months = (local.year * 12 + local.month).to_numpy()
    if (np.diff(months) > 0).all() and (monthly := _monthly(times, np.diff(months), daily, notices)):
        start, step = monthly
        places = (months - months[0]) // np.gcd.reduce(np.diff(months))
    elif (placed := _on_a_calendar(frame, times, daily)) is not None:
        return placed
    else:
        # Days are counted on the calendar, so that a clock change leaves them regular.
        ticks = (local if daily else times).asi8
        size = _usual_step(np.diff(ticks))
        length = pd.Timedelta(size, "us")
        start, step = times[0], pd.offsets.Day(length.days) if daily else fixed_step(length)
        phases = (ticks - ticks[0]) % size
        if continuing and phases.any() and len(times) < _ENOUGH_FOR_A_STEP:
            return frame.set_axis(times)
        _check_even(times, phases, length)
        places = (ticks - ticks[0]) // size
    _check_size(times, places[-1], step.freqstr)
    try:
        index = pd.date_range(start, periods=places[-1] + 1, freq=step, unit="us")
    except Exception:  # in pandas 2, these errors are pytz's own
        notices.append("A clock change skips or repeats one of the steps, so the time zone was left off.")
        index = pd.date_range(start.tz_localize(None), periods=places[-1] + 1, freq=step, unit="us")
    return _spread(frame, places, index)


def _on_a_calendar(frame: pd.DataFrame, times: pd.DatetimeIndex, daily: bool) -> pd.DataFrame | None:
    """The rows on a calendar such as business days, or on days whose midnight a clock change skips."""
    for clock in calendar_clocks(times):
        if daily and isinstance(clock.step, pd.offsets.Day):
            break
        with contextlib.suppress(InputError):
            places = on_grid(clock, times, "The file")
            return _spread(frame, places, clock.index(0, places[-1] + 1))
    return None


def _length(step: pd.offsets.BaseOffset) -> pd.Timedelta:
    start = pd.Timestamp("2001-01-01") + step
    return (start + step) - start


def _spread(frame: pd.DataFrame, places: np.ndarray, index: pd.Index) -> pd.DataFrame:
    values = np.full((len(index), frame.shape[1]), np.nan)
    values[places] = frame.to_numpy()
    return pd.DataFrame(values, index, frame.columns, copy=False)


def _without_rounding_noise(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Times once stored as fractions of a day come back as 09:59:59.999."""
    error = (times.asi8 + 500_000) % 10**6 - 500_000
    if error.any() and np.abs(error).max() <= 5000 and (np.diff(times.asi8) > 500_000).all():
        return times - error.astype("m8[us]")
    return times


def _usual_step(steps: np.ndarray) -> Any:
    """The commonest step, or the shortest if it is common too, as when reports became more frequent."""
    sizes, counts = np.unique(steps, return_counts=True)
    return sizes[0] if counts[0] >= max(5, len(steps) / 5) else sizes[np.argmax(counts)]


def _monthly(
    times: pd.DatetimeIndex, months: np.ndarray, daily: bool, notices: list[str]
) -> tuple[pd.Timestamp, pd.offsets.BaseOffset] | None:
    """The first time and the step, if the steps are whole months."""
    count, first = int(np.gcd.reduce(months)), times[0]
    at_end = daily and bool((times.day == times.days_in_month).all())
    if not at_end and not (daily and (times.day == 1).all()):
        if times.day.nunique() > 1 and not times.day.isin([14, 15, 16, 17]).all():
            return None
        notices.append("The steps are whole months, so each time was moved to the start of its month.")
        first = first.normalize().replace(day=1)
    if count % 12 == 0:
        return first, (pd.offsets.YearEnd if at_end else pd.offsets.YearBegin)(count // 12, month=first.month)
    return first, (pd.offsets.MonthEnd if at_end else pd.offsets.MonthBegin)(count)


def _suggestion(times: pd.DatetimeIndex) -> str:
    steps = np.diff(times.asi8)
    usual = np.median(steps[steps > 0]) / 1e6 if steps.any() else 3600
    if usual > 20 * 86400:
        return resample_option("MS" if usual < 75 * 86400 else "QS" if usual < 300 * 86400 else "YS")
    return resample_option(min(_ROUND_STEPS, key=lambda s: abs(np.log(pd.Timedelta(s).total_seconds() / usual))))


def _check_distinct(times: pd.DatetimeIndex) -> None:
    if len(repeats := times[1:][np.diff(times.asi8) == 0]):
        raise InputError(
            f"Times are repeated in {counted(len(repeats), 'row')}, first at {repeats[0]}. To average "
            f"them, give {_suggestion(times)}. If the file holds several stations, keep one; if a clock "
            "change is the cause, use times in UTC or with their offsets."
        )


def _check_even(times: pd.DatetimeIndex, phases: np.ndarray, step: pd.Timedelta) -> None:
    if phases.any():
        values, counts = np.unique(phases, return_counts=True)
        off = times[phases != values[np.argmax(counts)]]
        raise InputError(
            f"The times are irregular: the usual step is {to_offset(step).freqstr}, with "
            f"{counted(len(off), 'time')} off it, first {off[0]}. To average over even steps, give "
            f"{_suggestion(times)}."
        )


def _check_size(times: pd.Index, steps: float, step: object) -> None:
    if steps >= MAX_POINTS:
        longer = ", or give a longer step with resample= (--resample)" if isinstance(times, pd.DatetimeIndex) else ""
        raise InputError(
            f"From {times[0]} to {times[-1]} in steps of {step} is {steps + 1:,.0f} points, past the "
            f"limit of {MAX_POINTS:,}. Look for a mistyped time{longer}."
        )


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """Rows that carry a step's number or an elapsed time, counted from 0."""
    numbers = frame.index.to_numpy(float)
    steps = np.diff(numbers)
    if not len(steps):
        return frame.reset_index(drop=True)
    usual = _usual_step(steps.round(9))
    counts = np.round(steps / usual) if usual > 0 else np.zeros(len(steps))
    if (uneven := (counts < 1) | (np.abs(steps - counts * usual) > 0.05 * usual)).any():
        raise InputError(
            f"The numbered times are repeated or irregular, first at {numbers[1:][uneven][0]:.12g}. "
            f"Give dates, or take the rows in order with {NO_TIME}."
        )
    _check_size(frame.index, counts.sum(), f"{usual:g}")
    places = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
    return _spread(frame, places, pd.RangeIndex(places[-1] + 1))
