"""Rows whose year is out of line with the others': the months of a typical year, and mistyped dates."""

import numpy as np
import pandas as pd

from bayes_tghar.data.reading.phrases import counted
from bayes_tghar.errors import InputError

_YEAR = 365.2425
# With fewer rows, there is no telling which of them are the odd ones.
_FEWEST = 12
_DAY = 86_400 * 10**6


def checked_years(times: pd.DatetimeIndex, lines: pd.Index, notices: list[str]) -> pd.DatetimeIndex:
    """The times, in microseconds and in the file's order, with a typical year's months put in one year."""
    if len(times) < _FEWEST or np.ptp(times.asi8) < 300 * _DAY:
        return times
    ticks = times.asi8
    steps = np.diff(ticks)
    if np.sum(steps < 0) > np.sum(steps > 0):
        return checked_years(times[::-1], lines[::-1], notices)[::-1]
    usual = int(np.median(steps[steps > 0]))
    leap = max(300 * _DAY, 20 * usual)
    jumps = np.flatnonzero(np.abs(steps) > leap)
    if not len(jumps):
        return times
    if np.mean(steps >= 0) > 0.8:
        if (typical := _typical_year(times, jumps, usual)) is not None:
            notices.append(
                f"The months come from different years, as in a typical year, and were kept in order from {typical[0]}."
            )
            return typical
        _check_none_interrupts(times, lines, jumps, usual)
    order = np.argsort(ticks, kind="stable")
    _check_none_stranded(times[order], lines[order], max(30 * _DAY, 20 * usual))
    return times


def _typical_year(times: pd.DatetimeIndex, jumps: np.ndarray, usual: int) -> pd.DatetimeIndex | None:
    """The times in one year, if they run on but for jumps of whole years where a month begins."""
    steps = np.diff(times.asi8)
    years = np.round(steps[jumps] / _DAY / _YEAR)
    whole = np.abs((steps[jumps] - usual) / _DAY - years * _YEAR) < 2.5
    # One jump forwards may be a real break, and a span of one year is a real year out of order.
    mixed = (len(jumps) > 1 or years[0] < 0) and np.ptp(times.asi8) > 367 * _DAY
    # A row to either side, since hours may be dated by their end.
    turns = times[np.maximum(jumps - 1, 0)].month != times[np.minimum(jumps + 2, len(times) - 1)].month
    months = turns.all() and np.diff([-1, *jumps, len(times) - 1]).min() > _few(len(times))
    if usual > _DAY or np.abs(years).max() > 100 or not (mixed and months and whole.all()):
        return None
    # A February from a leap year lacks its last day, which is no gap.
    ends = times[1:] - pd.Timedelta(usual, "us")
    skipped = (steps == usual + _DAY) & times[1:].is_leap_year & (times[1:].month == 3) & (ends.day_of_year <= 61)
    steps[skipped] = steps[jumps] = usual
    elapsed = pd.to_timedelta(np.concatenate([[0], np.cumsum(steps)]).astype("m8[us]"))
    if elapsed[-1].days > 366:
        return None
    # The latest year, up to that of the first row, that agrees with the rows on whether it has a leap day.
    options = [times[0] - pd.DateOffset(years=back) + elapsed for back in range(4)]
    return max(options, key=lambda option: np.sum(option.day == times.day)).as_unit("us")


def _few(rows: int) -> int:
    return max(3, rows // 20)


def _check_none_interrupts(times: pd.DatetimeIndex, lines: pd.Index, jumps: np.ndarray, usual: int) -> None:
    """A few rows that leave an ordered record for another year, where the record has room for them."""
    before, after = jumps[:-1], jumps[1:] + 1
    across, count = times.asi8[after] - times.asi8[before], after - before - 1
    odd = (count <= _few(len(times))) & (across > (count + 0.5) * usual) & (across < 300 * _DAY)
    if odd.any():
        i = int(odd.argmax())
        raise _mistyped(times[before[i] + 1], lines[before[i] + 1], count[i], times[before[i]], times[after[i]])


def _check_none_stranded(times: pd.DatetimeIndex, lines: pd.Index, leap: int) -> None:
    """A few rows, in sorted times, that lie ages from the rest, or would join them with another year."""
    ticks = times.asi8
    for last in np.flatnonzero(np.diff(ticks) > leap):
        sides = slice(last + 1), slice(last + 1, None)
        odd, rest = sides if 2 * (last + 1) < len(times) else sides[::-1]
        gap, span, count = ticks[last + 1] - ticks[last], ticks[rest][-1] - ticks[rest][0], len(ticks[odd])
        if count > _few(len(times)) or gap < span:
            continue
        first, final, reach = times[rest][0], times[rest][-1], np.median(np.diff(ticks[rest]))
        mended = (times[odd] + pd.DateOffset(years=edge.year - times[odd][0].year) for edge in (first, final))
        joins = any(
            abs(own[0] - final) <= pd.Timedelta(reach, "us") or abs(first - own[-1]) <= pd.Timedelta(reach, "us")
            if own[0] > final or own[-1] < first
            else not own.isin(times[rest]).any()
            for own in (mended if count <= 3 else ())
        )
        if joins or gap > max(50 * _YEAR * _DAY, 10.0 * span):
            raise _mistyped(times[odd][0], lines[odd][0], count, first, final)


def _mistyped(time: pd.Timestamp, line: int, count: int, first: pd.Timestamp, last: pd.Timestamp) -> InputError:
    more = f" and that of {counted(count - 1, 'more row')}" if count > 1 else ""
    return InputError(
        f"The time on line {line}, {time}, is far from the rows of {first} to {last}, so its year seems mistyped. "
        f"Correct it{more}, or delete {'them' if more else 'the row'}."
    )
