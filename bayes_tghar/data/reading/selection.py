"""Which columns hold the series and its covariates."""

from itertools import islice

import numpy as np
import pandas as pd

from bayes_tghar.data.reading.columns import Columns
from bayes_tghar.data.reading.numbers import looks_numeric, says_nothing, to_floats
from bayes_tghar.data.reading.phrases import COLUMN, listed, quoted
from bayes_tghar.data.reading.timing import Timing, find_timing
from bayes_tghar.errors import InputError

_MOST_LISTED = 50


def choose_columns(
    columns: Columns, column: str | None, covariates: list[str], time: list[str] | None, notices: list[str]
) -> tuple[list[int], Timing]:
    """The positions of the series and then its covariates, and the columns that hold the time."""
    values = [] if column is None else [columns.position(column, COLUMN)]
    extra = [columns.position(name, "a covariate") for name in covariates]
    if len({*values, *extra}) < len(values) + len(extra):
        raise InputError("A column is named twice among the series and its covariates. Name each once.")
    timing = Timing() if time is None else find_timing(columns, time, values, notices)
    if set(values) & set(timing.parts.values()):
        raise InputError(f"{quoted(column)} cannot be both the time and the values. Change {COLUMN}.")
    values = values or [_only_numeric_column(columns, {*timing.parts.values(), *extra}, timing.spare)]
    return values + extra, timing


def choose_every_series(columns: Columns, time: list[str] | None, notices: list[str]) -> tuple[list[int], Timing]:
    """As `choose_columns`, for all that hold numbers, or have a name and hold nothing."""
    timing = Timing() if time is None else find_timing(columns, time, [], notices)
    free = sorted(set(range(len(columns.names))) - {*timing.parts.values(), *timing.spare})
    # In full, since a station may open long after the rows in the sample.
    cells = columns.load(free) if free else {}
    values = [
        i
        for i in free
        if (_is_numeric(cells[i]) and not _is_row_label(columns, i))
        or (says_nothing(cells[i]).all() and columns.names[i] != f"column {i + 1}")
    ]
    if not values:
        raise InputError(f"The file has no column with values besides its times. It has {listed(columns.names)}.")
    if others := sorted(set(free) - set(values)):
        notices.append(f"These columns hold no series, and are left out: {listed(columns.names[i] for i in others)}.")
    return values, timing


def _only_numeric_column(columns: Columns, used: set[int], spare: frozenset[int]) -> int:
    """The one column of numbers that is not `used` for something else, nor `spare` if there is another."""
    free = [i for i in range(len(columns.names)) if i not in used]
    numeric = list(islice((i for i in free if _is_numeric(columns.sample(i))), _MOST_LISTED + 1))
    if len(numeric) > _MOST_LISTED:
        names = listed(columns.names[i] for i in numeric[:-1])
        raise InputError(f"The file has many numeric columns, among them {names}. Choose one with {COLUMN}.")
    if len(numeric) < 2 and (blank := [i for i in free if says_nothing(columns.sample(i)).all()]):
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
    numbers = to_floats(columns.sample(position))
    return columns.names[position] == "column 1" and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
