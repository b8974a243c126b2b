"""Which column holds the values, and which rows hold data."""

import numpy as np
import pandas as pd

from bayes_tghar.data.reading.columns import Columns, is_text
from bayes_tghar.data.reading.numbers import looks_numeric, says_nothing, to_floats
from bayes_tghar.data.reading.phrases import COLUMN, DAY_ORDER, TIME, counted, listed, quoted
from bayes_tghar.data.reading.spellings import kind
from bayes_tghar.data.reading.times import as_text
from bayes_tghar.errors import InputError


def only_numeric_column(columns: Columns, used: set[int], spare: frozenset[int]) -> int:
    """The one column of numbers that is not `used` for something else, nor `spare` if there is another."""
    free = [i for i in range(len(columns.names)) if i not in used]
    numeric = [i for i in free if _is_numeric(columns.sample[i])]
    if len(numeric) < 2 and (blank := [i for i in free if says_nothing(columns.sample[i]).all()]):
        # A sensor may have been added after the rows in the sample.
        numeric += [i for i, cells in columns.load(blank).items() if _is_numeric(cells)]
    numeric = [i for i in numeric if i not in spare and not _is_row_label(columns, i)] or numeric
    if len(numeric) == 1:
        return numeric[0]
    if numeric:
        names = listed(columns.names[i] for i in sorted(numeric))
        raise InputError(f"The file has {len(numeric)} numeric columns: {names}. Choose one with {COLUMN}.")
    raise InputError(
        f"The file has no column of numbers besides its times. Name one with {COLUMN} to see what is wrong "
        f"with it; the file has {listed(columns.names)}."
    )


def _is_numeric(cells: pd.Series) -> bool:
    numbers = looks_numeric(cells).sum()
    return bool(numbers > 0 and 5 * numbers >= np.sum(~says_nothing(cells)))


def _is_row_label(columns: Columns, position: int) -> bool:
    """The unnamed first column that pandas and R add."""
    numbers = to_floats(columns.sample[position])
    return (
        columns.names[position] == "column 1" and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
    )


def timed_rows(times: pd.Index, parts: list[pd.Series], values: pd.Series, notices: list[str]) -> np.ndarray:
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


def untimed_rows(frame: pd.DataFrame, target: int, notices: list[str]) -> np.ndarray:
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
            f"{counted(gaps.sum(), 'empty row')} became gaps, first on line {frame.index[gaps][0]}."
        )
    return rows
