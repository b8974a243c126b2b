"""From a column of text to times, with the order of day and month decided by the whole column."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, date, timedelta, timezone

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayes_tghar.data.reading.phrases import DAY_ORDER, quoted
from bayes_tghar.data.reading.spellings import ZONE_HOURS, match_stamp, month_number
from bayes_tghar.errors import InputError

Fields = dict[str, np.ndarray]

_DIGITS = (
    *("year", "month", "day", "first", "middle", "week", "weekday", "yearday"),
    *("hour", "minute", "second", "zone_hour", "zone_minute"),
)
_TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_BLOCK = 200_000
_DAY = np.timedelta64(1, "D")


def compose(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Midnights, with NaT where the calendar has no such date."""
    valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("M8[M]")
    days = months.astype("M8[D]") + np.where(valid, day - 1, 0).astype(np.int64)
    return np.where(valid & (days.astype("M8[M]") == months), days, np.datetime64("NaT", "D")).astype("M8[us]")


def day_of_year(year: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Midnights, with NaT where the year has no such day."""
    first = compose(year, np.ones(1), np.ones(1))
    dates = first + np.where((day >= 1) & (day <= 366), day - 1, -1).astype(np.int64) * _DAY
    return np.where(dates.astype("M8[Y]") == first.astype("M8[Y]"), dates, np.datetime64("NaT", "us"))


def monday_of_week(year: np.ndarray, week: np.ndarray) -> np.ndarray:
    """By ISO 8601, in which a week belongs to the year of its Thursday, as 1 January 1970 was."""
    first = compose(year, np.ones(1), np.ones(1)).astype("M8[D]").astype(np.int64)
    return day_of_year(year, -first % 7 + 7 * week - 6) - 3 * _DAY


def full_year(year: np.ndarray) -> np.ndarray:
    """Two-digit years as the latest such year up to next year, since files record the past."""
    latest = date.today().year + 1
    return latest - (latest - year) % 100


def share_of_dates(cells: pd.Series) -> float:
    """The share of the cells that are dates in some order of day and month."""
    return max(float(np.mean(~np.isnat(times))) for times in _readings(_fields(cells), None).values())


def parse_stamps(cells: pd.Series, dayfirst: bool | None, notices: list[str]) -> pd.DatetimeIndex:
    """A time for each cell, or NaT."""
    fields = _fields(cells)
    readings = _readings(fields, dayfirst)
    times = readings[_choose(readings, cells)]
    _check_one_order(times, fields["unordered"] == 1, cells)
    if fields["short_year"].any() and len(known := times[~np.isnat(times)]):
        notices.append(f"Years have two digits. The earliest was read as {known.min().astype('M8[Y]')}.")
    return _with_zone(times, fields, cells)


def _fields(cells: pd.Series) -> Fields:
    """Cut the fields out of all cells of one shape at once. A field that a cell lacks is 0."""
    fields: Fields = defaultdict(lambda: np.zeros(len(cells), np.int16))
    fields["fraction"] = np.zeros(len(cells), np.int32)
    whole = pa.chunked_array(pa.array(cells, pa.large_string()))
    for start in range(0, len(cells), _BLOCK):
        text = pa.concat_arrays(whole.slice(start, _BLOCK).chunks)
        for shape, rows in _by_shape(text):
            if match := match_stamp(shape):
                for name, values in _cut(text.take(rows), match).items():
                    fields[name][start + rows] = values
    if fields["offset"].any() and len(np.unique(fields["offset"])) > 2:
        # In "18:00-19:00", what looks like an offset from UTC keeps pace with the time, and so is an interval's end.
        lengths = (-fields["offset"] - 60 * fields["hour"] - fields["minute"]) % 1440
        if np.mean(lengths == np.median(lengths)) > 0.7:
            fields["offset"][:] = fields["zoned"][:] = 0
    return fields


def _by_shape(text: pa.Array) -> Iterator[tuple[str, np.ndarray]]:
    nulls, offsets, data = text.buffers()
    buffers = [nulls, offsets, pa.py_buffer(data.to_pybytes().translate(_TO_SHAPE) if data else b"")]
    shapes = pa.Array.from_buffers(text.type, len(text), buffers, offset=text.offset).dictionary_encode()
    codes = shapes.indices.to_numpy()
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return zip(shapes.dictionary.to_pylist(), groups, strict=True)


def _cut(text: pa.Array, match: re.Match[str]) -> dict[str, np.ndarray | int]:
    def digits(name: str) -> np.ndarray:
        return pc.utf8_slice_codeunits(text, *match.span(name)).cast(pa.int32()).to_numpy()

    found = {name: part.lower() for name, part in match.groupdict().items() if part}
    fields: dict[str, np.ndarray | int] = {"day": 1, "short_year": len(found["year"]) == 2}
    fields |= {name: digits(name) for name in _DIGITS if name in found}
    if "name" in found:
        fields["month"] = month_number(found["name"]) or 0
    if "quarter" in found:
        fields["month"] = 3 * digits("quarter") - 2
    if "year_or_day" in match.re.groupindex:
        fields["year_or_day"] = 1
    if "first" in found:
        fields["unordered"] = 1
    if "fraction" in found:
        fields["fraction"] = digits("fraction") * 10 ** (6 - len(found["fraction"]))
    if "half" in found:
        hour = digits("hour")
        fields["hour"] = np.where(hour > 12, hour, hour % 12 + 12 * (found["half"] == "p"))
    if "sign" in found:
        minutes = 60 * fields.pop("zone_hour") + fields.pop("zone_minute", 0)
        fields |= {"zoned": 1, "offset": -minutes if found["sign"] == "-" else minutes}
    elif "zone" in found:
        offset = round(60 * ZONE_HOURS[found["zone"]])
        fields |= {"zoned": 1, "offset": offset, "abbreviated": offset != 0}
    return fields


def _readings(fields: Fields, dayfirst: bool | None) -> dict[str, np.ndarray]:
    """The times on the clock under each order that the cells and the user allow."""
    hour, minute, second = fields["hour"].astype(np.int64), fields["minute"], fields["second"]
    seconds = (hour * 60 + minute) * 60 + second
    clock = (seconds * 10**6 + fields["fraction"]).astype("m8[us]")
    clock[(hour > 24) | (minute > 59) | (second > 60) | (np.abs(fields["offset"]) > 900)] = "NaT"
    if fields["year_or_day"].any() and 2 * np.sum(np.diff(fields["month"]) != 0) < len(clock):
        # "Jan-05" is how a spreadsheet shows a month, but not if "Jan-06" is on the next row.
        clock[fields["year_or_day"] == 1] = "NaT"
    unordered, short = fields["unordered"] == 1, fields["short_year"] == 1

    def read(*order: str) -> np.ndarray:
        year, month, day = (
            np.where(unordered, fields[place], fields[name]).astype(np.int32)
            for place, name in zip(order, ("year", "month", "day"), strict=True)
        )
        dates = compose(np.where(short, full_year(year), year), month, day)
        if fields["yearday"].any():
            dates = np.where(month == 0, day_of_year(year, fields["yearday"]), dates)
        if fields["week"].any():
            later = np.maximum(fields["weekday"] - 1, 0) * _DAY
            dates = np.where(month == 0, monday_of_week(year, fields["week"]) + later, dates)
        return dates + clock

    readings = {}
    if dayfirst is not False or not unordered.any():
        readings["day first"] = read("year", "middle", "first")
    if dayfirst is not True and unordered.any():
        readings["month first"] = read("year", "first", "middle")
    if dayfirst is None and unordered.any() and short[unordered].all():
        readings["year first"] = read("first", "middle", "year")
    return readings


def _choose(readings: dict[str, np.ndarray], cells: pd.Series) -> str:
    failures = {name: np.isnat(times).sum() for name, times in readings.items()}
    names = [name for name in readings if failures[name] == min(failures.values())]
    if all(np.array_equal(readings[name], readings[names[0]], equal_nan=True) for name in names[1:]):
        return names[0]
    sparseness = {name: _sparseness(readings[name]) for name in names}
    best, rival = sorted(names, key=sparseness.__getitem__)[:2]
    if sparseness[best] <= 5 and sparseness[rival] >= 3 * sparseness[best]:
        return best
    one, other = readings[best], readings[rival]
    row = int(np.argmax((one != other) & ~np.isnat(one)))
    raise InputError(
        f"The dates can be read in two ways: {quoted(cells.iloc[row])} is {one[row].astype('M8[D]')} "
        f"with the {best}, and {other[row].astype('M8[D]')} with the {rival}. "
        f"Give {DAY_ORDER}."
    )


def _check_one_order(times: np.ndarray, unordered: np.ndarray, cells: pd.Series) -> None:
    """A spreadsheet in another locale swaps day and month where it can, and leaves the rest as text."""
    known = ~np.isnat(times)
    if unordered[known].any() and not unordered[known].all():
        steps = np.diff(times[known]) / _DAY
        if steps.min() < -1 and steps.max() > 1:
            one, other = cells[known & unordered].iloc[0], cells[known & ~unordered].iloc[0]
            raise InputError(
                f"Dates are spelled in two ways, {quoted(one)} and {quoted(other)}, and are out of order. A "
                "spreadsheet may have swapped day and month in some. Read the original file instead."
            )


def _sparseness(times: np.ndarray) -> float:
    """The mean step over the median step: 1 for an unbroken record, and large if days became months."""
    times = np.sort(times[~np.isnat(times)])
    steps = np.diff(times) / _DAY
    steps = steps[steps > 0]
    if not len(steps):
        return 1.0
    # Days misread as two-digit years are evenly spaced too, but yearly records are dated at New Year.
    odd_years = np.median(steps) > 360 and str(times[0])[5:10] not in ("01-01", "12-31")
    return float(steps.mean() / np.median(steps)) * (4 if odd_years else 1)


def _with_zone(times: np.ndarray, fields: Fields, cells: pd.Series) -> pd.DatetimeIndex:
    known, zoned = ~np.isnat(times), fields["zoned"] == 1
    index = pd.DatetimeIndex(times)
    if not zoned[known].any():
        return index
    if not zoned[known].all():
        row = int(np.argmax(known & (zoned != zoned[known][0])))
        raise InputError(
            f"Some times have a UTC offset and some have none, first on line {cells.index[row]}: "
            f"{quoted(cells.iloc[row])}. Write them all one way."
        )
    offsets = np.unique(fields["offset"][known])
    if len(offsets) == 1:
        # Alone, an abbreviation proves nothing: CST is used in both Chicago and Shanghai.
        if fields["abbreviated"].any():
            return index
        return index.tz_localize(timezone(timedelta(minutes=int(offsets[0]))) if offsets[0] else UTC)
    if (clock := index[known]).is_unique and (clock - clock.normalize()).nunique() == 1:
        # Days that begin at local midnight are evenly spaced on the calendar, but not in UTC.
        return index
    return pd.DatetimeIndex(times - fields["offset"].astype("m8[m]")).tz_localize(UTC)
