"""Which columns hold the time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd

from bayes_tghar.data.reading.columns import Columns, is_text, matches
from bayes_tghar.data.reading.numbers import says_nothing, to_floats
from bayes_tghar.data.reading.phrases import NO_TIME, TIME, listed, quoted
from bayes_tghar.data.reading.spellings import ZONE_HOURS, is_clock
from bayes_tghar.data.reading.stamps import share_of_dates
from bayes_tghar.data.reading.times import as_text, numeric_times, row_times
from bayes_tghar.data.reading.vocabulary import is_time, names_time, role, words
from bayes_tghar.errors import InputError

_ORDER = ("year", "month", "day", "hour", "minute", "second")
_ZONES = "(?i:" + "|".join(ZONE_HOURS) + r")|[+-]\d\d:\d\d"
# In a wider table, times are looked for only at its edges and under names that speak of them.
_EDGE = 40
# The orders in which columns with no telling names give a date. None stands for a day of the year that is restated.
_DATE_ORDERS = (
    ("year", None, "month", "day"),
    ("year",),
    ("year", "month"),
    ("year", "month", "day"),
    ("day", "month", "year"),
    ("month", "day", "year"),
    ("month", "year"),
    ("year", "yearday"),
)


@dataclass(frozen=True)
class Timing:
    """The column for each part of the time, and other columns that only restate it."""

    parts: dict[str, int] = field(default_factory=dict)
    spare: frozenset[int] = frozenset()


def find_timing(columns: Columns, given: Sequence[str], taken: Sequence[int], notices: list[str]) -> Timing:
    """Look among the `given` columns, or if there are none, among all that are not `taken` as values."""
    if len(given) == 1 and given[0] not in columns.names:
        given = given[0].split(",")
    chosen = [columns.position(name, TIME) for name in given]
    free = chosen or sorted(set(range(len(columns.names))) - set(taken))
    if len(free) > 3 * _EDGE:
        named = (i for i in free[_EDGE:-_EDGE] if names_time(columns.names[i]) or role(columns.names[i]))
        free = [*free[:_EDGE], *islice(named, _EDGE), *free[-_EDGE:]]
    names = {i: columns.names[i] for i in free}
    cells = {i: filled for i in free if len(filled := columns.sample(i)[~says_nothing(columns.sample(i))])}
    dated = [i for i in cells if _holds_dates(cells[i], bool(chosen) or names_time(names[i]))]
    dated.sort(key=lambda i: not (is_time(names[i]) and cells[i].is_unique))
    # A date that never changes is more likely that of the export than that of the row.
    dated.sort(key=lambda i: (cells[i].nunique() == 1, 2 * len(cells[i]) < len(columns.sample(i))))
    calendar = _calendar_parts(names, cells)
    if dated and not (calendar and cells[dated[0]].nunique() == 1):
        parts = _around_date(dated, names, cells, bool(chosen))
    else:
        parts = calendar or _lone_number(names, cells, bool(chosen))
    if chosen and set(parts.values()) != set(chosen):
        parts = _by_order(chosen, cells, dated, names)
    if not chosen and parts.keys() <= {"year"} and (unnamed := _unnamed_parts(cells)).keys() > parts.keys():
        parts = unnamed
        notices.append(f"Times were made from {listed(names[i] for i in parts.values())}, as {', '.join(parts)}.")
    if not parts:
        _check_none_overlooked(names, cells, notices)
    elif rivals := [names[i] for i in dated if i not in parts.values()]:
        used = listed(names[i] for i in parts.values())
        notices.append(f"Times were taken from {used}, not {listed(rivals, 5)}. {TIME} chooses.")
    spare = {i for i in cells if parts and role(names[i]) in (*_ORDER[:4], "yearday", "week") and len(names[i]) > 2}
    return Timing(parts, frozenset(spare | set(dated)))


def _holds_dates(cells: pd.Series, named: bool) -> bool:
    if cells.dtype.kind == "M":
        return True
    if np.isfinite(numbers := to_floats(cells)).mean() > 0.5:
        # Digits alone, as in 2018020900, could also be a station's number or a meter's reading.
        plausible = matches(as_text(cells), r"(1[6-9]|2[01])\d{6}(\d\d){0,3}").mean() > 0.5
        if not plausible or not (named or len(np.unique(numbers)) > 1):
            return False
        known = numbers[np.isfinite(numbers)]
        # Whole minutes since 1970, such as 1701010800, can spell a date for a while.
        if len(known) > 1 and 1e9 < known.min() < 1e10 and (known % 60 == 0).all():
            return False
        return share_of_dates(as_text(cells[np.isfinite(numbers)])) > (0.7 if named else 0.95)
    return is_text(cells) and share_of_dates(cells) >= 0.5


def _holds_clocks(cells: pd.Series) -> bool:
    if not is_text(cells) or np.mean([is_clock(cell) for cell in cells.iloc[:200]]) <= 0.5:
        return False
    # 18.30 is half past six, but 18.5 and 18.75 are hours.
    return bool(np.isnan(to_floats(cells)).mean() > 0.5 or matches(cells, r"\d\d?\.[0-5]\d").all())


def _around_date(dated: list[int], names: dict[int, str], cells: dict[int, pd.Series], chosen: bool) -> dict[str, int]:
    """The column of dates, with the time of day and the zone if other columns hold them."""
    complete = [i for i in dated if len(cells[i]) >= len(cells[dated[0]]) and cells[i].nunique() > 1]
    date = dated[0]
    if "local" in names[date].lower():
        date = next((i for i in complete if "utc" in names[i].lower()), date)
    parts = {"date": date}
    text = as_text(cells[date])
    has_clock = matches(text, r".*\d:\d.*|\d{10,}") & ~matches(text, r".*[ T]0?0:00(:00)?")
    if has_clock.mean() < 0.3:
        # Beside dates that do not repeat, an hour is more likely that of the day's peak.
        shared = text.duplicated().any() or 2 * len(text) <= len(cells.get(date + 1, ()))
        parts |= _clock_parts(names, cells, date, needed=chosen or shared)
        if len(parts) == 1 and text.duplicated().mean() > 0.4:
            parts = _completed(parts, cells, date + 1) or parts
    zones = [
        i
        for i in cells
        if re.search("(?i)tz|zone|offset", names[i]) and matches(as_text(cells[i]), _ZONES).mean() > 0.9
    ]
    if zones and is_text(cells[date]) and not matches(text, r".*:\d\d ?([A-Z]{3,4}|Z|[+-][\d:]+)").any():
        parts["zone"] = zones[0]
    return parts


def _clock_parts(names: dict[int, str], cells: dict[int, pd.Series], after: int, needed: bool) -> dict[str, int]:
    for i in sorted(cells, key=lambda i: (abs(i - after), -i))[1:]:
        part = role(names[i])
        plain = is_time(names[i]) or part in ("hour", "packed") or names[i].lower() in ZONE_HOURS.keys() - {"z"}
        if _holds_clocks(cells[i]) and (plain or (needed and np.isnan(to_floats(cells[i])).any())):
            if needed or cells[i].nunique() <= 2:
                halved = i + 1 in cells and matches(as_text(cells[i + 1]), "(?i:[ap]m)").all()
                return {"clock": i} | ({"half": i + 1} if halved else {})
        elif (needed or (part == "hour" and _is_one_hour(cells[i]))) and plain and _holds_numbers(cells[i]):
            parts = {"packed" if part == "packed" else "hour": i}
            for step, (name, roles) in enumerate([("minute", ("minute", "month")), ("second", ("second",))], 1):
                # "mm" after the hour is the minute.
                if i + step not in cells or role(names[i + step]) not in roles or words(names[i + step]) == ["month"]:
                    break
                parts[name] = i + step
            return parts
    return {}


def _holds_numbers(cells: pd.Series) -> bool:
    return bool(np.isfinite(to_floats(as_text(cells).str.replace(",", "."))).mean() > 0.5)


def _is_one_hour(cells: pd.Series) -> bool:
    """Whether every day's reading is taken at the same hour."""
    return cells.nunique() == 1 and _within(cells, 23)


def _unnamed_parts(cells: dict[int, pd.Series]) -> dict[str, int]:
    """Neighbouring columns of whole numbers that make an even run of dates, whatever they are called."""
    for date in (i for i in cells if i < 10 and matches(as_text(cells[i]), r"(1[6-9]|20)\d{6}").all()):
        if complete := _completed({"date": date}, cells, date + 1):
            return complete
    for year in (i for i in cells if i < 10 and matches(as_text(cells[i]), r"(1[6-9]|20)\d\d").mean() > 0.95):
        found = []
        for order in _DATE_ORDERS:
            first = year - order.index("year")
            parts = {part: first + i for i, part in enumerate(order) if part}
            if not set(range(first, first + len(order))) <= cells.keys() or (len(order) == 1 and year > 0):
                continue
            # Beside a year alone, a constant is no month, and numbers that start again by 53 count weeks.
            weeks = "yearday" in parts and cells[year].nunique() > 1 and _within(cells[year + 1], 53)
            if weeks or (len(order) == 2 and "month" in parts and cells[parts["month"]].nunique() == 1):
                continue
            if None in order and not np.array_equal(_times(parts, cells).day_of_year, to_floats(cells[year + 1])):
                continue
            if complete := _completed(parts, cells, first + len(order)):
                if order[0] != "year":
                    found.append(complete)
                elif not found:
                    return complete
        # Day and month that read well both ways are left to the user.
        if len(found) == 1:
            return found[0]
    return {}


def _completed(parts: dict[str, int], cells: dict[int, pd.Series], following: int) -> dict[str, int]:
    """A date's parts, with as many of the following columns for hour, minute and second as make an even run."""
    clock = _ORDER[3:] if parts.keys() & {"date", "day", "yearday"} else ()
    for count in range(len(clock) + 1):
        if count and following + count - 1 not in cells:
            break
        tried = parts | {part: following + i for i, part in enumerate(clock[:count])}
        if not all(
            matches(as_text(cells[i]), r"\d+|[\d:]{4,8}").mean() > 0.95
            for part, i in tried.items()
            if part not in ("date", "month")
        ):
            break
        if count == 1 and _holds_clocks(cells[following]):
            tried = parts | {"clock": following}
        times = _times(tried, cells)
        if len(times) < 4 or times.isna().mean() > 0.05:
            break
        steps = np.diff(times.dropna().asi8)
        usual = np.median(steps)
        # Within an eighth, since months differ in length.
        if usual and np.mean(np.abs(steps / usual - 1) < 0.125) > 0.6 and np.mean(steps / usual > 0) > 0.9:
            return tried
    return {}


def _times(parts: dict[str, int], cells: dict[int, pd.Series]) -> pd.DatetimeIndex:
    rows = pd.DataFrame({part: cells[i] for part, i in parts.items()}).dropna()
    try:
        return pd.DatetimeIndex(row_times(dict(rows.items()), "", None, []))
    except InputError:
        return pd.DatetimeIndex([])


def _calendar_parts(names: dict[int, str], cells: dict[int, pd.Series]) -> dict[str, int]:
    """Year, month and day in columns of their own."""
    first: dict[str | None, int] = {}
    for i in cells:
        first.setdefault(role(names[i]), i)
    if "year" not in first:
        return {}
    parts = {"year": first["year"]}
    if "month" in first and _within(cells[first["month"]], 12):
        parts["month"] = first["month"]
    elif "quarter" in first and matches(as_text(cells[first["quarter"]]), "[Qq]?[1-4]").mean() > 0.8:
        return parts | {"quarter": first["quarter"]}
    if "day" in first and "month" in parts and _within(cells[first["day"]], 31):
        parts["day"] = first["day"]
    elif (day := first.get("yearday", first.get("day"))) is not None and _within(cells[day], 367, whole=False):
        parts = {"year": first["year"], "yearday": day}
    if len(parts) == 1 and "week" in first and _within(cells[first["week"]], 53):
        return parts | {"week": first["week"]}
    if len(parts) == 1:
        return parts if 1000 <= np.median(np.nan_to_num(to_floats(cells[first["year"]]))) <= 2500 else {}
    if "day" in parts or "yearday" in parts:
        repeats = pd.DataFrame({i: cells[i] for i in parts.values()}).duplicated().any()
        others = {i: cells[i] for i in cells if i not in parts.values() or i == max(parts.values())}
        parts |= _clock_parts(names, others, max(parts.values()), needed=bool(repeats))
    return parts


def _within(cells: pd.Series, most: int, whole: bool = True) -> bool:
    numbers = to_floats(cells)
    fitting = (numbers >= 1) & (numbers <= most) & ((numbers == np.round(numbers)) | (not whole))
    return bool(np.mean(np.isnan(numbers) | fitting) > 0.8)


def _lone_number(names: dict[int, str], cells: dict[int, pd.Series], chosen: bool) -> dict[str, int]:
    """A column of epoch times, spreadsheet serials or step numbers."""
    for i in cells:
        numbers = to_floats(as_text(cells[i]).str.replace(",", "."))
        known = numbers[np.abs(numbers) < 1e19]
        if 2 * len(known) <= len(numbers):
            continue
        steps = np.diff(known)
        ordered = len(steps) > 0 and max(np.mean(steps > 0), np.mean(steps < 0)) > 0.9
        if ordered and _are_years(known) and (known % 1).any() and (is_time(names[i]) or i == 0):
            return {"year": i}
        if chosen or is_time(names[i]):
            days = numeric_times(known, names[i]) is not None and (steps == 0).any()
            return {"number": i} | (_clock_parts(names, cells, i, needed=True) if days else {})
        # Under any name, a first column that climbs evenly through the billions is a count of seconds.
        ticking = ordered and i == 0 and known.min() > 1e9 and np.mean(steps == np.median(steps)) >= 0.5
        # So is one of day numbers, if it climbs by a whole number of minutes that is less than a day.
        if (
            ordered
            and i == 0
            and 25_000 < known.min() < 60_000
            and 1 <= round(minutes := np.median(steps) * 1440) < 1440
        ):
            ticking = 1440 % round(minutes) == 0 and np.mean(np.abs(steps * 1440 - round(minutes)) < 0.02) > 0.8
        if ordered and (names_time(names[i]) or ticking) and numeric_times(known, names[i]) is not None:
            return {"number": i}
        if ordered and i == 0 and role(names[i]) not in (None, "week") and (known % 1 == 0).all():
            return {"number": i}
    return {}


def _are_years(numbers: np.ndarray) -> bool:
    """Whether these step by years, quarters or months, as 1990.083 follows 1990."""
    months = np.round(np.abs(np.diff(numbers)) * 12)
    on_months = np.abs(numbers * 24 - np.round(numbers * 24)).max() <= 0.15
    return bool(numbers.min() >= 1600 and numbers.max() <= 2200 and on_months and np.median(months) in (1, 3, 12))


def _by_order(
    chosen: list[int], cells: dict[int, pd.Series], dated: list[int], names: dict[int, str]
) -> dict[str, int]:
    """The user's columns, whose names say nothing, taken from the largest unit to the smallest."""
    order = ("date", *_ORDER[3:]) if chosen[0] in dated else _ORDER
    if not 1 < len(chosen) <= len(order) or not set(chosen) <= set(cells) or set(chosen[1:]) & set(dated):
        example = next((f", which starts with {quoted(own.iloc[0])}" for own in cells.values()), "")
        raise InputError(
            f"No times can be made from {listed(names.values())}{example}. For {TIME} give one column of "
            "dates, a date and a time of day, or year, month, day, hour and minute in that order."
        )
    pairs = zip(order, chosen, strict=False)
    return {"clock" if part == "hour" and _holds_clocks(cells[i]) else part: i for part, i in pairs}


def _check_none_overlooked(names: dict[int, str], cells: dict[int, pd.Series], notices: list[str]) -> None:
    for i, own in cells.items():
        named = is_time(names[i]) or (names_time(names[i]) and is_text(own) and matches(own, r".*\d\d.*").all())
        if named or (is_text(own) and matches(own, r".*\d[-/:.]\d+[-/:]\d.*|\d\d?:\d\d").mean() > 0.5):
            raise InputError(
                f"{quoted(names[i])} seems to hold times, but {quoted(own.iloc[0])} is not a full date in a "
                f"known spelling. Write dates like 2024-01-31 18:00, or take "
                f"the rows in order with {NO_TIME}."
            )
    if names:
        notices.append(f"No times were found, so rows are taken as consecutive steps. {TIME} names their columns.")
