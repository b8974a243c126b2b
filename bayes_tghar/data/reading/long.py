"""A long table: a row for each series and time, with a column that says which series."""

from collections.abc import Sequence
from contextlib import ExitStack
from datetime import timedelta

import numpy as np
import pandas as pd

from bayes_tghar.data.reading.columns import is_text
from bayes_tghar.data.reading.grid import as_step, resampled
from bayes_tghar.data.reading.markers import as_missing, without_markers
from bayes_tghar.data.reading.numbers import parse_numbers
from bayes_tghar.data.reading.phrases import TIME, counted, quoted
from bayes_tghar.data.reading.selection import choose_columns
from bayes_tghar.data.reading.source import Source
from bayes_tghar.data.reading.table import Markers, Time, open_columns, time_names
from bayes_tghar.data.reading.times import row_times
from bayes_tghar.errors import InputError


def read_long(
    path: Source,
    key: str | None = None,
    column: str | None = None,
    covariates: Sequence[str] = (),
    *,
    time: Time = None,
    missing: Markers = None,
    dayfirst: bool | None = None,
    resample: str | timedelta | None = None,
) -> tuple[pd.DataFrame, tuple[str, ...]] | None:
    """The values and then the covariates, indexed by series and time, and the notices.

    Without `key`, a file that has no column ``unique_id`` is not a long table, and gives None.
    """
    markers, given, notices = as_missing(missing), time_names(time), list[str]()
    with ExitStack() as stack:
        columns, column = open_columns(path, column, [*covariates, *filter(None, [key])], given or [], notices, stack)
        if key is None and "unique_id" not in columns.names:
            return None
        key, column = key or "unique_id", column or ("y" if "y" in columns.names else None)
        given = ["ds"] if given == [] and "ds" in columns.names else given
        place = columns.position(key, "--id")
        values, timing = choose_columns(columns, column, [*covariates, columns.names[place]], given, notices)
        if not timing.parts or place in timing.parts.values():
            raise InputError(f"A long table needs a column of times besides its ids. Name it with {TIME}.")
        cells = columns.load(sorted({*values, *timing.parts.values()}))
    if (blank := cells.eq("").fillna(True).all(axis=1)).any():
        cells = cells[~blank]
    name = columns.names[next(iter(timing.parts.values()))]
    times = row_times({part: cells[i] for part, i in timing.parts.items()}, name, dayfirst, notices, columns.from_1904)
    ids = cells[place]
    for absent, what in (times.isna(), "time"), (ids == "" if is_text(ids) else ids.isna(), quoted(key)):
        if absent.any():
            raise InputError(
                f"The {what} is absent or unreadable in {counted(absent.sum(), 'row')}, first on line "
                f"{cells.index[np.asarray(absent, bool)][0]}. Correct it."
            )
    times = times.astype(np.int64) if times.dtype.kind == "f" and not (times.to_numpy() % 1).any() else times
    codes, labels = pd.factorize(ids)
    order = np.lexsort((pd.factorize(times, sort=True)[0], codes))
    edges, words = np.flatnonzero(np.diff(codes[order])) + 1, frozenset() if markers is None else markers.words
    numbers = {}
    for position in values[:-1]:
        name = columns.names[position]
        own = np.split(parse_numbers(cells[position], name, columns, words, notices)[order], edges)
        # Series by series, since a marker is told by the values around it.
        numbers[name] = np.concatenate(
            [
                without_markers(each, f"{name} of {label}", markers, notices)
                for each, label in zip(own, labels, strict=True)
            ]
        )
    frame = pd.DataFrame(numbers, pd.MultiIndex.from_arrays([labels[codes[order]], times[order]], names=[None, None]))
    if resample is not None:
        step, groups = as_step(resample), frame.groupby(level=0, sort=False)
        frame = pd.concat({label: resampled(own.droplevel(0), step, notices) for label, own in groups})
    return frame, tuple(dict.fromkeys(notices))
