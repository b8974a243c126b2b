"""Find the regular grid that an index lies on, or say why there is none."""

import contextlib
import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from bayes_tghar.core.transform import Indices
from bayes_tghar.data.calendars import base_step, calendar_steps, fixed_step, wall_times
from bayes_tghar.data.clock import Clock, is_model_calendar, is_numbered
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_POINTS

# A break is taken for a mistyped year only if it is longer than both, in steps and in seconds.
_LONGEST_BREAK = 10_000
_HALF_A_CENTURY = 1.6e9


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
    index = pd.Index(index.to_numpy(object), dtype=object, name=index.name)
    if all(isinstance(label, str | datetime.date | np.datetime64) for label in index):
        with contextlib.suppress(TypeError, ValueError):
            instants = pd.to_datetime(index, format="ISO8601", utc=True)
            zones = {str(pd.Timestamp(label).tz) for label in index}
            if len(zones) == 1:
                return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
            if "None" not in zones:
                # Offsets that change with the season name no zone. Days keep their dates, and hours go to UTC.
                wall = pd.DatetimeIndex([pd.Timestamp(label).tz_localize(None) for label in index], name=index.name)
                return wall if (wall - wall.normalize()).nunique() == 1 else instants
    if len(index) and all(type(label).__module__.startswith("cftime") for label in index):
        import xarray as xr

        return xr.CFTimeIndex(index, name=index.name)
    inferred = index.infer_objects()
    if is_numbered(inferred) or isinstance(inferred, pd.PeriodIndex | pd.TimedeltaIndex):
        return inferred
    raise InputError(
        f"{what} is indexed by labels like {index[0]!r}, which are neither times nor numbers. Convert them "
        "with pandas.to_datetime, or use .reset_index(drop=True) if the rows are evenly spaced."
    )


def _numbered_step(index: Any, what: str) -> Any:
    values = index.to_numpy(dtype=float if index.dtype.kind == "f" else np.int64)
    if index.dtype.kind == "f":
        rough = base_step(np.round((values - values[0]) / np.diff(values).min(), 3)) * np.diff(values).min()
        return float((values[-1] - values[0]) / np.round(np.diff(values) / rough).sum())
    step = int(base_step(values))
    for form, scale in (("%Y%m", 1), ("%Y%m%d", 100), ("%Y%m%d%H", 10_000)):
        spelled = 170_000 * scale < values[0] and values[-1] < 220_000 * scale and np.diff(values).max() > 5 * step
        if (
            spelled
            and len(values) > 12
            and pd.to_datetime(values.astype(str), format=form, errors="coerce").notna().all()
        ):
            raise InputError(
                f"{what} is indexed by numbers like {values[0]} that spell dates, and so jump at each new month or "
                f"year. Convert them with pandas.to_datetime(index.astype(str), format={form!r})."
            )
    return step


def _model_calendar_step(index: Any) -> Any:
    import xarray as xr

    if len(index) > 2 and (frequency := xr.infer_freq(index)):
        return to_offset(frequency)
    if len({(date.hour, date.minute, date.second) for date in index}) == 1:
        for edge, kind in ((1, pd.offsets.MonthBegin), (index.days_in_month, pd.offsets.MonthEnd)):
            if (index.day == edge).all():
                return kind(int(base_step(12 * index.year + index.month)))
    return to_offset(pd.Timedelta(int(base_step(index.asi8)), "us"))


def calendar_clocks(ordered: pd.DatetimeIndex, own: Any = None) -> Iterator[Clock]:
    """The clocks with a step on the calendar that sorted timestamps may keep, starting with their `own` step."""
    wall = wall_times(ordered)
    pushed = int((ordered[0].tz_localize(None) - wall[0]).total_seconds())
    if own is not None:
        yield Clock(ordered[:1], own, pushed)
    for step in calendar_steps(wall):
        yield Clock(ordered[:1], step, pushed)


def _clocks(ordered: Any, own: Any, what: str) -> Iterator[Clock]:
    """The clocks that a sorted index may keep, the likeliest first."""
    first = ordered[:1]
    if is_numbered(ordered):
        yield Clock(first, _numbered_step(ordered, what))
    elif is_model_calendar(ordered):
        yield Clock(first, _model_calendar_step(ordered))
    elif isinstance(ordered, pd.PeriodIndex):
        if ordered.freqstr == "D":
            steps = calendar_steps(pd.DatetimeIndex(ordered.asi8.astype("M8[D]")))
            yield from (Clock(first, step) for step in steps if not isinstance(step, pd.offsets.Day))
        yield Clock(first, ordered.freq.base * int(np.gcd.reduce(np.diff(ordered.asi8))))
    else:
        if isinstance(ordered, pd.DatetimeIndex):
            yield from calendar_clocks(ordered, own)
        yield Clock(first, fixed_step(pd.Timedelta(int(base_step(ordered.asi8)), ordered.unit)))
        if getattr(ordered, "tz", None) is not None:
            # Such as readings at 07:00 and 19:00 local time, all year round.
            hours, rest = divmod(pd.Timedelta(base_step(ordered.tz_localize(None).to_numpy())), pd.Timedelta("1h"))
            if hours > 1 and not rest:
                yield Clock(first, pd.DateOffset(hours=hours))


def regular_grid(index: Any, what: str) -> tuple[Clock, Indices | None]:
    """The clock of an index of two labels or more, and each row's position on it (None: 0, 1, 2, ...)."""
    index = usable_index(index, what)
    if isinstance(index, pd.RangeIndex) and index.step > 0:
        return Clock(index[:1], index.step), None
    own = index.freq if isinstance(index, pd.DatetimeIndex) else None
    # Any other freq is checked, since pandas keeps it through changes of zone that the labels do not follow.
    is_fixed = index.tz is None if isinstance(own, pd.offsets.Day) else isinstance(own, pd.offsets.Tick)
    if own is not None and own.n > 0 and is_fixed:
        return Clock(index[:1], own), None
    if is_model_calendar(index):
        # Subtracting cftime dates is many times quicker than making them again, as placing them on a clock does.
        gaps = set(np.diff(index.to_numpy()))
        if len(gaps) == 1 and gaps.pop() > datetime.timedelta(0):
            return Clock(index[:1], _model_calendar_step(index[:100])), None
    if own is not None and not index.is_monotonic_increasing:
        own = -own
    faults = []
    for clock in _clocks(index.sort_values(), own, what):
        try:
            rows = on_grid(clock, index, what)
        except InputError as fault:
            faults.append(fault)
        else:
            return clock, None if own is not None and np.array_equal(rows, np.arange(len(rows))) else rows
    raise faults[0]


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


def check_none_stranded(clock: Clock, rows: Indices, index: Any, earlier: int = 0) -> None:
    """Refuse a few rows that lie ages from the rest, which include the `earlier` positions of a history."""
    if not clock.step_seconds or rows.max() < _LONGEST_BREAK:
        return
    filled = np.sort(np.concatenate([np.arange(earlier), rows[rows >= earlier]]))
    last = int(np.diff(filled).argmax())
    gap, odd = filled[last + 1] - filled[last], min(filled[: last + 1], filled[last + 1 :], key=len)
    is_far = gap > max(_LONGEST_BREAK, _HALF_A_CENTURY / clock.step_seconds, 10 * (filled[-1] - gap))
    if is_far and len(odd) <= max(3, len(filled) // 20) and (found := np.isin(rows, odd)).any():
        raise InputError(
            f"y has the time {index[found][0]}, which is {gap:,} steps from the rest, so its year seems mistyped. "
            "Correct it, or drop the row."
        )
