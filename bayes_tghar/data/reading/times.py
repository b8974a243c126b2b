"""From the columns that hold the time to one time for each row."""

import re

import numpy as np
import pandas as pd

from bayes_tghar.data.reading.columns import TEXT, is_text, matches
from bayes_tghar.data.reading.numbers import to_floats
from bayes_tghar.data.reading.spellings import month_number
from bayes_tghar.data.reading.stamps import compose, day_of_year, full_year, monday_of_week, parse_stamps
from bayes_tghar.data.reading.vocabulary import role

_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_SINCE = re.compile(r"(day|hour|minute|second)s?[ _]since[ _](\d{4}-\d\d?-\d\d?(?:[ T][\d:]+)?)")


def as_text(cells: pd.Series) -> pd.Series:
    """The cells as text, with whole numbers in digits alone: 2018020900.0 and 2.0180209E+09 are dates."""
    text = cells if is_text(cells) else cells.astype(TEXT).fillna("")
    if (floats := matches(text, r"\d+\.0+|\d{6,}\.|\d\.\d+[eE]\+?\d+")).any():
        numbers = to_floats(text)
        floats &= (numbers == np.round(numbers)) & (numbers < 1e18)
        text = text.copy()
        text[floats] = numbers[floats].astype(np.int64).astype(str)
    return text


def row_times(
    parts: dict[str, pd.Series], name: str, dayfirst: bool | None, notices: list[str], from_1904: bool = False
) -> pd.Index:
    """Times, or numbers if the file only counts its steps. A row whose time is unreadable gets NaT or NaN."""
    if "number" in parts:
        numbers = _numbers(parts["number"])
        if (found := numeric_times(numbers, name, from_1904)) is None:
            return pd.Index(numbers)
        notices.append(f"Times were read as {found[1]}.")
        if len(parts) == 1:
            return found[0]
        parts = parts | {"date": pd.Series(found[0].tz_localize(None), index=parts["number"].index)}
    if "date" not in parts:
        times = pd.DatetimeIndex(_from_calendar(parts, notices))
        if "clock" in parts:
            clock = parse_stamps("1970-01-01 " + parts["clock"], None, notices)
            return (clock + (times - pd.Timestamp(0))).as_unit("us")
    elif parts["date"].dtype.kind == "M" and "clock" not in parts:
        times = pd.DatetimeIndex(parts["date"])
    else:
        return parse_stamps(_joined(parts), dayfirst, notices)
    return times + _time_of_day(parts) if parts.keys() & {"hour", "packed"} else times


def numeric_times(numbers: np.ndarray, name: str, from_1904: bool = False) -> tuple[pd.DatetimeIndex, str] | None:
    """Times from numbers, by their size, with what they were taken for. None if they only count steps."""
    known = numbers[np.isfinite(numbers)]
    if not len(known) or role(name) == "count":
        return None
    if since := _SINCE.search(re.sub(r"(?i)\bmjd\b", "days since 1858-11-17", name)):
        seconds = np.round(numbers * _SECONDS.get(since[1], 86400), 3 if since[1] == "second" else 0)
        return pd.to_datetime(since[2], errors="coerce") + pd.TimedeltaIndex(_durations(seconds * 1e6)), since[0]
    low, high = np.quantile(known, [0.01, 0.99], method="nearest")
    if 1800001 <= low <= high <= 2200366 and np.isin(known % 1000, range(1, 367)).all():
        return pd.DatetimeIndex(day_of_year(numbers // 1000, numbers % 1000)), "years and days of the year"
    if 160001 <= low <= high <= 220012 and np.isin(known % 100, range(1, 13)).all():
        return pd.DatetimeIndex(compose(numbers // 100, numbers % 100, np.ones(1))), "years and months"
    if 10_000 <= low <= high <= 80_000 and high - low < 3 * low:
        year, day_of_1970 = (1904, 24107) if from_1904 else (1900, 25569)
        seconds = np.round((numbers - day_of_1970) * 86400)
        return pd.DatetimeIndex(_after_1970(seconds * 1e6)), f"spreadsheet day numbers, counted from {year}"
    for scale, unit in ((1e6, "seconds"), (1e3, "milliseconds"), (1, "microseconds"), (1e-3, "nanoseconds")):
        if 1e14 <= low * scale <= high * scale <= 5e15:
            return pd.DatetimeIndex(_after_1970(numbers * scale)).tz_localize("UTC"), f"{unit} since 1970"
    return None


def _after_1970(microseconds: np.ndarray) -> np.ndarray:
    return np.datetime64(0, "us") + _durations(microseconds)


def _durations(microseconds: np.ndarray) -> np.ndarray:
    valid = np.abs(microseconds) < 6e16
    whole = np.round(np.where(valid, microseconds, 0)).astype(np.int64).astype("m8[us]")
    return np.where(valid, whole, np.timedelta64("NaT", "us"))


def _numbers(cells: pd.Series) -> np.ndarray:
    numbers = to_floats(cells.str.replace(",", ".") if is_text(cells) else cells)
    return np.where(np.abs(numbers) < 1e19, numbers, np.nan)


def _joined(parts: dict[str, pd.Series]) -> pd.Series:
    """Date, time of day and zone as one text, so that the order of day and month is judged on all of it."""
    text = as_text(parts["date"])
    if parts.keys() & {"clock", "hour", "packed"}:
        text = text.str.replace(r"[ T]0?0:00(:00)?$", "", regex=True)
        if "clock" in parts:
            clock = parts["clock"]
        else:
            codes, durations = pd.factorize(_time_of_day(parts) / np.timedelta64(1, "s"), use_na_sentinel=False)
            spelled = [
                "?" if np.isnan(s) else f"{s // 3600:.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}" for s in durations
            ]
            clock = pd.Series(pd.array(spelled, TEXT).take(codes), index=text.index)
        text = text + " " + clock.mask(clock == "", "?")
    for part in ("half", "zone"):
        text = text + " " + parts[part] if part in parts else text
    return text


def _from_calendar(parts: dict[str, pd.Series], notices: list[str]) -> np.ndarray:
    year = _numbers(parts["year"])
    one = np.ones(len(year))
    if (short := (year >= 0) & (year < 100)).any():
        year = np.where(short, full_year(year), year)
        notices.append(f"Years have two digits. The earliest was read as {np.nanmin(year):.0f}.")
    month, day = (_numbers(parts[part]) if part in parts else one for part in ("month", "day"))
    if "quarter" in parts:
        month = 3 * _numbers(as_text(parts["quarter"]).str.lstrip("Qq")) - 2
    if "month" in parts and np.isnan(month).any() and is_text(parts["month"]):
        codes, names = pd.factorize(parts["month"])
        named = np.array([month_number(name.rstrip(".")) if len(name) > 2 else None for name in names], float)
        month = np.where(np.isnan(month), named[codes], month)
        month = np.where(np.isnan(month), _numbers(parts["month"].str.lstrip("M")), month)
    if "week" in parts:
        notices.append("Weeks were numbered as in ISO 8601, and dated by their Mondays.")
        return monday_of_week(year, _numbers(parts["week"]))
    if len(parts) == 1 and not (np.abs(year * 24 - np.round(year * 24)) > 0.15).any():
        # Monthly records are often dated 1990.083, or 1990.042 for the middle of the month.
        year, month = np.divmod(np.round(year * 24) // 2, 12)
        month += 1
    year = np.where((year % 1 == 0) & (month % 1 == 0) & (day % 1 == 0), year, np.nan)
    if "yearday" not in parts:
        return compose(year, month, day)
    # A fraction of a day is printed to a few places only, so it is rounded to the minute.
    day, minutes = np.divmod(np.round(_numbers(parts["yearday"]) * 1440), 1440)
    return day_of_year(year, day) + _durations(minutes * 60e6)


def _time_of_day(parts: dict[str, pd.Series]) -> np.ndarray:
    numbers = {part: _numbers(parts[part]) for part in (*_SECONDS, "packed") if part in parts}
    hours = numbers.get("hour", np.empty(0))
    if np.sum(hours >= 100) > np.sum((hours > 0) & (hours <= 24)) / 2:
        numbers["packed"] = numbers.pop("hour")
    elif len(hours) and not (hours > 1).any() and (hours % 1 > 0).any():
        # A spreadsheet's time of day is a fraction of the day.
        numbers["hour"] = hours * 24
    elif np.any(numbers.get("minute") == 60) and not (hours == 0).any() and not (numbers["minute"] == 0).any():
        # Hour 1 and minute 10, where minutes run up to 60, is the tenth minute of the first hour.
        numbers["hour"] = hours - 1
    if "packed" in numbers:
        packed = numbers.pop("packed")
        if np.mean(packed > 2400) > 0.5:
            packed, numbers["second"] = np.divmod(packed, 100)
        numbers["hour"], minutes = np.divmod(packed, 100)
        numbers["minute"] = numbers.get("minute", 0) + minutes
    seconds = sum(
        np.where((values >= 0) & (values <= (24 if part == "hour" else 60)), values, np.nan) * _SECONDS[part]
        for part, values in numbers.items()
    )
    return _durations(np.round(seconds, 3 if "second" in numbers else 0) * 1e6)
