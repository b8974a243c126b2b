"""Which calendar a sorted index of timestamps keeps, told from its labels alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

_WEEKDAYS = np.array(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])
# Days of the week are taken for closed if chance would leave them all empty less often than this.
_CHANCE = 0.01
# Fewer labels than this fit some calendar by accident.
_FEWEST = 6
_HOUR = pd.Timedelta(hours=1)


def base_step(ticks: Any) -> Any:
    """The commonest difference; or the least, where gaps are so many that it is only a common one."""
    sizes, counts = np.unique(np.diff(ticks), return_counts=True)
    return sizes[0] if counts[0] >= 0.2 * counts.sum() and counts[0] > 1 else sizes[counts.argmax()]


def fixed_step(length: pd.Timedelta) -> Any:
    """A step of elapsed time. pandas 2 would call 24 hours a day, which a clock change lengthens."""
    step = pd.tseries.frequencies.to_offset(length)
    return offsets.Hour(24 * step.n) if isinstance(step, offsets.Day) else step


def wall_times(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The times on the wall clock. One that a clock change pushed on is put back to the others' time of day."""
    wall = index.tz_localize(None)
    if index.tz is None:
        return wall
    of_day = wall - wall.normalize()
    usual = wall.normalize() + of_day.value_counts().index[0]
    if (odd := np.flatnonzero(usual != wall)).size > len(index) / 2:
        return wall
    return usual if (in_zone(usual[odd], index.tz) == index[odd]).all() else wall


def in_zone(wall: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    """As `resample` labels days: a time that is skipped moves on, and one that comes twice is taken first."""
    return wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")


def calendar_steps(wall: pd.DatetimeIndex) -> Iterator[Any]:
    """Steps on the wall clock that these times may keep, the likeliest first."""
    if not (wall.is_unique and wall.is_monotonic_increasing):
        return
    days = wall.to_numpy().astype("M8[D]")
    if (wall - wall.normalize()).nunique() > 1:
        yield from _opening_hours(wall, days)
        return
    months = days.astype("M8[M]").astype(np.int64)
    monthly, even = (np.diff(months) > 0).all(), len(np.unique(np.diff(days))) == 1
    if monthly:
        yield from _days_of_the_month(wall, int(base_step(months)))
    if not even and len(wall) >= _FEWEST:
        yield from _weekdays_of_the_month(wall, int(base_step(months))) if monthly else _half_months(wall)
        if week := _working_week(days):
            count = int(base_step(np.busday_count(days[0], days, weekmask=week)))
            # Whole weeks are counted in days.
            if count % len(week.split()):
                usual = week == "Mon Tue Wed Thu Fri"
                yield offsets.BusinessDay(count) if usual else offsets.CustomBusinessDay(count, weekmask=week)
    yield offsets.Day(int(base_step(days.astype(np.int64))))


def _days_of_the_month(wall: pd.DatetimeIndex, count: int) -> Iterator[Any]:
    day = int(wall.day.max())
    if day == 1:
        yield offsets.MonthBegin(count)
    elif (wall.day == wall.days_in_month).all():
        yield offsets.MonthEnd(count)
    elif (wall.day == np.minimum(day, wall.days_in_month)).all():
        yield pd.DateOffset(months=count, day=day)


def _weekdays_of_the_month(wall: pd.DatetimeIndex, count: int) -> Iterator[Any]:
    weekday, week = wall[0].weekday(), min((wall[0].day - 1) // 7, 3)
    for step in (
        offsets.BusinessMonthBegin(count),
        offsets.BusinessMonthEnd(count),
        offsets.WeekOfMonth(count, week=week, weekday=weekday),
        offsets.LastWeekOfMonth(count, weekday=weekday),
    ):
        if all(map(step.is_on_offset, wall)):
            yield step


def _half_months(wall: pd.DatetimeIndex) -> Iterator[Any]:
    for edge, kind in ((1, offsets.SemiMonthBegin), (wall.days_in_month, offsets.SemiMonthEnd)):
        others = wall.day[wall.day != edge].unique()
        if len(others) == 1 and 1 < others[0] < 28:
            yield kind(day_of_month=int(others[0]))


def _working_week(days: np.ndarray) -> str | None:
    """The days of the week that have labels, if the others are too many to be mere gaps."""
    # 1 January 1970 was a Thursday.
    seen = np.unique((days.astype(np.int64) + 3) % 7)
    week, span = " ".join(_WEEKDAYS[seen]), int((days[-1] - days[0]).astype(np.int64)) + 1
    closed = span - np.busday_count(days[0], days[-1] + np.timedelta64(1, "D"), weekmask=week)
    # A long break says nothing about the week, so it is left out of both counts.
    weeks_away = int(np.maximum((np.diff(days).astype(np.int64) - 1) // 7, 0).sum())
    closed, span = closed - weeks_away * (7 - len(seen)), span - 7 * weeks_away
    return week if len(seen) > 1 and (1 - len(days) / span) ** closed < _CHANCE else None


def _opening_hours(wall: pd.DatetimeIndex, days: np.ndarray) -> Iterator[Any]:
    """Hours of a working week. Nights alone are left as gaps, since a series such as sunshine runs on in them."""
    step = pd.Timedelta(int(base_step(wall.asi8)), wall.unit)
    if step % _HOUR or len(wall) < _FEWEST or not (week := _working_week(np.unique(days))):
        return
    times = (wall - wall.normalize()).unique().sort_values()
    opens, closes = times.difference(times + step), (times + step).difference(times)
    if len(opens) <= 2 and closes[-1] - opens[0] < 24 * _HOUR:
        start, end = (list((pd.Timestamp(0) + edges).strftime("%H:%M")) for edges in (opens, closes))
        if week == "Mon Tue Wed Thu Fri":
            yield offsets.BusinessHour(step // _HOUR, start=start, end=end)
        else:
            yield offsets.CustomBusinessHour(step // _HOUR, weekmask=week, start=start, end=end)
