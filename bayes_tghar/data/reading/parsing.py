"""From the chosen columns' cells to numbers in order of time."""

import numpy as np
import pandas as pd

from bayes_tghar.data.reading.columns import Columns, is_text, matches
from bayes_tghar.data.reading.markers import Missing, without_markers
from bayes_tghar.data.reading.numbers import looks_numeric, parse_numbers, says_nothing
from bayes_tghar.data.reading.phrases import COLUMN, MISSING, NO_TIME, became_gaps, counted, quoted
from bayes_tghar.data.reading.times import as_text, row_times
from bayes_tghar.data.reading.timing import Timing
from bayes_tghar.data.reading.years import checked_years
from bayes_tghar.errors import InputError


def parse_rows(
    cells: pd.DataFrame,
    columns: Columns,
    values: list[int],
    timing: Timing,
    missing: Missing | None,
    dayfirst: bool | None,
    notices: list[str],
    keep_empty: bool = False,
) -> pd.DataFrame:
    """The chosen columns as numbers, in order of time. One with no values is refused, unless `keep_empty`."""
    if parts := {part: cells[i] for part, i in timing.parts.items()}:
        name = columns.names[next(iter(timing.parts.values()))]
        times = row_times(_filled_down(parts), name, dayfirst, notices, columns.from_1904)
        rows = _timed_rows(times, list(parts.values()), cells[values[0]], dayfirst, notices)
        times = times[rows]
        if isinstance(times, pd.DatetimeIndex):
            times = checked_years(times.as_unit("us"), cells.index[rows], notices)
    else:
        rows = _untimed_rows(cells[values], values[0], notices)
        rows = rows & ~_summaries(cells.get(0), rows, notices)
        times = pd.RangeIndex(rows.sum())
    if not (times.is_monotonic_increasing or times.is_monotonic_decreasing):
        notices.append("The rows were not in order of time, and were sorted.")
    order = times.argsort(kind="stable")
    numbers = {}
    for position in values:
        name = columns.names[position]
        words = frozenset() if missing is None else missing.words
        own = parse_numbers(cells[position][rows], name, columns, words, notices)
        numbers[name] = without_markers(own[order], name, missing, notices)
        if np.isnan(numbers[name]).all() and not keep_empty:
            cause = (
                f"{np.nanmax(own):g} was taken for a marker, which {MISSING} can change"
                if not np.isnan(own).all()
                else "every cell is a gap"
            )
            raise InputError(f"{quoted(name)} has no values: {cause}. Choose another column with {COLUMN}.")
    return pd.DataFrame(numbers, index=times[order])


def _filled_down(parts: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """A year or a date that is written only where it changes, as in merged cells, holds for the rows below."""
    *larger, least = (part for part in parts if part not in ("half", "zone"))
    filled = dict(parts)
    for part in larger:
        if is_text(own := parts[part]) and (blank := (own == "") & (as_text(parts[least]) != "")).mean() > 0.4:
            filled[part] = own.mask(blank, own.mask(own == "").ffill()).fillna("")
    return filled


def _timed_rows(
    times: pd.Index, parts: list[pd.Series], values: pd.Series, dayfirst: bool | None, notices: list[str]
) -> np.ndarray:
    """The rows that have a time. One without may be a note or a footer, but must not hide a value."""
    timed = np.asarray(times.notna())
    if timed.all():
        return timed
    text = as_text(parts[0][~timed])
    for part in parts[1:]:
        text = (text + " " + as_text(part[~timed])).str.strip()
    below = np.flatnonzero(~timed) > np.flatnonzero(timed).max(initial=-1)
    summary = below & timed.any() & ~text.str.match(r"\d").to_numpy(bool) & (below.sum() <= 20)
    if (lost := looks_numeric(values[~timed]) & ~summary).any() or not timed.any():
        first = text[lost] if lost.any() else text
        order = ""
        if dayfirst is not None and row_times({"date": first}, "", not dayfirst, []).notna().all():
            order = f", give dayfirst={not dayfirst} ({'--monthfirst' if dayfirst else '--dayfirst'})"
        raise InputError(
            f"The time is absent or unreadable in {counted(len(first), 'row')}, first on line "
            f"{first.index[0]}: {quoted(first.iloc[0])}. Correct it{order}, "
            f"or take the rows in order with {NO_TIME}."
        )
    if len(notes := text[(text != "").to_numpy(bool) | ~says_nothing(values[~timed])]):
        notices.append(
            f"Skipped {counted(len(notes), 'row')} without a time, first on line {notes.index[0]}: "
            f"{quoted(notes.iloc[0])}."
        )
    return timed


def _summaries(labels: pd.Series | None, rows: np.ndarray, notices: list[str]) -> np.ndarray:
    """The last rows of a table with no times, if their first cells call them totals or the like."""
    if labels is None or not is_text(labels):
        return np.zeros(len(rows), bool)
    named = matches(labels, r"(?i:(grand )?totals?|sum|summe|mean|average|avg|min(imum)?|max(imum)?):?")
    found = named & (np.arange(len(rows)) > np.flatnonzero(rows & ~named & (labels != "")).max(initial=0))
    if found.sum() > 5:
        return np.zeros(len(rows), bool)
    if found.any():
        notices.append(f"Skipped {counted(found.sum(), 'row')} of summaries, from line {labels.index[found][0]}.")
    return found


def _untimed_rows(frame: pd.DataFrame, target: int, notices: list[str]) -> np.ndarray:
    """Without times every row is a step, except for blank lines at the end or between all the rows."""
    rows = np.ones(len(frame), bool)
    if not is_text(frame[target]):
        return rows
    blank = (frame == "").all(axis="columns").to_numpy(bool)
    rows[np.flatnonzero(~blank).max(initial=0) + 1 :] = False
    if rows.sum() > 4 and blank[rows][1::2].all():
        return ~blank
    if (gaps := blank & rows).any():
        notices.append(
            f"{counted(gaps.sum(), 'empty row')} {became_gaps(gaps.sum())}, first on line {frame.index[gaps][0]}."
        )
    return rows
