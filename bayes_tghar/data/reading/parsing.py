"""From the chosen columns' cells to numbers in order of time."""

import numpy as np
import pandas as pd

from bayes_tghar.data.reading.columns import Columns, is_text
from bayes_tghar.data.reading.markers import Missing, without_markers
from bayes_tghar.data.reading.numbers import looks_numeric, parse_numbers, says_nothing
from bayes_tghar.data.reading.phrases import COLUMN, DAY_ORDER, MISSING, TIME, became_gaps, counted, quoted
from bayes_tghar.data.reading.spellings import kind
from bayes_tghar.data.reading.times import as_text, row_times
from bayes_tghar.data.reading.timing import Timing
from bayes_tghar.errors import InputError


def parse_rows(
    cells: pd.DataFrame,
    columns: Columns,
    values: list[int],
    timing: Timing,
    missing: Missing | None,
    dayfirst: bool | None,
    notices: list[str],
) -> pd.DataFrame:
    """The chosen columns as numbers, in order of time."""
    if parts := {part: cells[i] for part, i in timing.parts.items()}:
        times = row_times(parts, columns.names[next(iter(timing.parts.values()))], dayfirst, notices)
        rows = _timed_rows(times, list(parts.values()), cells[values[0]], notices)
        times = times[rows].as_unit("us") if isinstance(times, pd.DatetimeIndex) else times[rows]
    else:
        rows = _untimed_rows(cells, values[0], notices)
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
        if np.isnan(numbers[name]).all():
            cause = (
                f"{np.nanmax(own):g} was taken for a marker, which {MISSING} can change"
                if not np.isnan(own).all()
                else "every cell is a gap"
            )
            raise InputError(f"{quoted(name)} has no values: {cause}. Choose another column with {COLUMN}.")
    return pd.DataFrame(numbers, index=times[order])


def _timed_rows(times: pd.Index, parts: list[pd.Series], values: pd.Series, notices: list[str]) -> np.ndarray:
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
        order = f", check {DAY_ORDER}" if kind(first.iloc[0]) == "date" else ""
        raise InputError(
            f"The time is absent or unreadable in {counted(len(first), 'row')}, first on line "
            f"{first.index[0]}: {quoted(first.iloc[0])}. Correct it{order}, "
            f"or name the right columns with {TIME}."
        )
    if len(notes := text[(text != "").to_numpy(bool) | ~says_nothing(values[~timed])]):
        notices.append(
            f"Skipped {counted(len(notes), 'row')} without a time, first on line {notes.index[0]}: "
            f"{quoted(notes.iloc[0])}."
        )
    return timed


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
