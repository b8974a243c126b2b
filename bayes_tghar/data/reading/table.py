"""The reader's steps, in order."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal, Protocol, cast

import pandas as pd

from bayes_tghar.data.frames import as_arrow
from bayes_tghar.data.reading.arrow import arrow_columns, feather_columns, parquet_columns
from bayes_tghar.data.reading.columns import Columns, is_text
from bayes_tghar.data.reading.grid import as_step, regular, resampled, sparse_notices
from bayes_tghar.data.reading.markers import as_missing
from bayes_tghar.data.reading.netcdf import netcdf_columns, split_point
from bayes_tghar.data.reading.parsing import parse_rows
from bayes_tghar.data.reading.phrases import counted, quoted
from bayes_tghar.data.reading.selection import choose_columns, choose_every_series
from bayes_tghar.data.reading.source import Source, open_source
from bayes_tghar.data.reading.text import text_columns
from bayes_tghar.data.reading.workbook import workbook_columns
from bayes_tghar.errors import InputError, warn


class ArrowTable(Protocol):
    """A table that can give itself to Arrow, as those of polars and pyarrow can."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


Time = str | Sequence[str] | Literal[False] | None
Markers = float | str | Iterable[float | str] | None


@dataclass(frozen=True)
class Table:
    """A series, its covariates on the same index, what the user should know, and a line that sums it up."""

    series: pd.Series
    covariates: pd.DataFrame | None
    notices: tuple[str, ...]
    description: str


def read_series(
    path: Source | ArrowTable,
    column: str | None = None,
    *,
    time: Time = None,
    missing: Markers = None,
    dayfirst: bool | None = None,
    resample: str | timedelta | None = None,
) -> pd.Series:
    """Read one series from a file as an agency, a logger or a spreadsheet saved it.

    The encoding, separator, header, time columns and missing-value markers are found from the content.

    Parameters
    ----------
    path : str, path, binary file, or polars or Arrow table
        A local text table, workbook (xlsx, xls, ods), Parquet, Feather or NetCDF file, compressed or not. ``"-"`` is
        standard input.
    column : str, optional
        The column of values, needed if several are numeric. In NetCDF, ``"u100[latitude=55.5,longitude=8]"``
        picks one point of a variable.
    time : str, list of str or False, optional
        The column or columns that hold the time. False takes the rows as consecutive steps.
    missing : number, str or list of them, optional
        The values that mark a gap, in place of the search for codes such as -999. ``[]`` keeps every number.
    dayfirst : bool, optional
        Whether 03/04/2024 is in April. Needed only if the whole column leaves that open.
    resample : str or timedelta, optional
        Average the rows over steps of this length, such as ``"1h"``. Needed if times repeat or are irregular.

    Returns
    -------
    pandas.Series
        Floats, named for the column, with NaN at gaps. The index is a DatetimeIndex with its ``freq`` set,
        or a RangeIndex if the file has no times.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous. The message names the option that settles it.

    Warns
    -----
    UserWarning
        For each thing that was changed or assumed, such as markers that became gaps.

    Examples
    --------
    >>> import io
    >>> import bayes_tghar as bt
    >>> file = io.BytesIO(b"Date;Wind\\n30.01.2024;4,5\\n31.01.2024;6\\n02.02.2024;3,1\\n")
    >>> bt.read_series(file).tolist()
    [4.5, 6.0, nan, 3.1]
    """
    table = read_table(path, column, time=time, missing=missing, dayfirst=dayfirst, resample=resample)
    for notice in table.notices:
        warn(notice, UserWarning)
    return table.series


def read_table(
    path: Source | ArrowTable,
    column: str | None = None,
    *,
    covariates: Sequence[str] = (),
    time: Time = None,
    missing: Markers = None,
    dayfirst: bool | None = None,
    resample: str | timedelta | None = None,
    continuing: bool = False,
) -> Table:
    """As `read_series`, with covariates, and with the notices returned instead of issued.

    Rows at the end that have no value are kept, since they carry the covariates of the future. As on a
    command line, `time` may also be "none", or several names joined by commas. A file `continuing`
    a series need not show its step.
    """
    if column is not None and not isinstance(column, str | int):
        raise InputError(f"column must be the name of one column, not {column!r}.")
    column = None if column is None else str(column)
    covariates = [covariates] if isinstance(covariates, str) else list(covariates)
    frame, notices = _read(path, column, covariates, time, missing, dayfirst, resample, continuing=continuing)
    series = frame.iloc[:, 0]
    return Table(series, frame.iloc[:, 1:] if covariates else None, notices, _describe(series))


def read_wide(
    path: Source,
    names: Sequence[str] = (),
    *,
    time: Time = None,
    missing: Markers = None,
    dayfirst: bool | None = None,
    resample: str | timedelta | None = None,
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The named columns, or all that hold numbers, and the notices. Some of the columns may be all gaps."""
    frame, notices = _read(path, names[0] if names else None, list(names[1:]), time, missing, dayfirst, resample, True)
    if frame.isna().all(axis=None):
        raise InputError("The file has no column with values besides its times.")
    return frame, notices


def _read(
    path: Source | ArrowTable,
    column: str | None,
    covariates: list[str],
    time: Time,
    missing: Markers,
    dayfirst: bool | None,
    resample: str | timedelta | None,
    wide: bool = False,
    continuing: bool = False,
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst must be True, False or None, not {dayfirst!r}.")
    dayfirst = None if dayfirst is None else bool(dayfirst)
    markers, given = as_missing(missing), time_names(time)
    step = None if resample is None else as_step(resample)
    notices: list[str] = []
    try:
        with ExitStack() as stack:
            columns, column = open_columns(path, column, covariates, given or [], notices, stack)
            if wide and column is None:
                values, timing = choose_every_series(columns, given, notices)
            else:
                values, timing = choose_columns(columns, column, covariates, given, notices)
            # Without times, the first column tells which rows are totals.
            labels = [0] if not timing.parts and is_text(columns.sample(0)) else []
            cells = columns.load(sorted({*values, *timing.parts.values(), *labels}))
        frame = parse_rows(cells, columns, values, timing, markers, dayfirst, notices, keep_empty=wide)
        del cells
        rows = len(frame)
        frame = regular(frame, notices, continuing) if step is None else resampled(frame, step, notices)
    except MemoryError:
        raise InputError("There is not enough memory to read the file. Read a part of it.") from None
    if len(frame) > 2 * rows:
        notices.append(f"Only {rows:,} rows fill {len(frame):,} steps. Look for a mistyped time or a long break.")
    elif not wide and step is None:
        notices += sparse_notices(frame)
    frame.index.name = "time" if isinstance(frame.index, pd.DatetimeIndex) else None
    return frame, tuple(dict.fromkeys(notices))


def time_names(time: object) -> list[str] | None:
    """The names given, or None if times are to be ignored."""
    names = [time] if isinstance(time, str) else [] if time is None else time
    if time is False:
        return None
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(f"time must be a column's name, a list of names or False, not {time!r}.")
    return None if list(names) == ["none"] else list(names)


def open_columns(
    path: Source | ArrowTable,
    column: str | None,
    covariates: list[str],
    time: list[str],
    notices: list[str],
    stack: ExitStack,
) -> tuple[Columns, str | None]:
    if (table := as_arrow(path)) is not None:
        return arrow_columns(table), column
    stream, form = open_source(cast(Source, path), stack)
    if form == "netcdf":
        column, point = split_point(column)
        return netcdf_columns(stream, point, time, notices, stack), column
    if form in ("parquet", "feather"):
        return (parquet_columns if form == "parquet" else feather_columns)(stream), column
    wanted = [name for name in (column, *covariates, *time) if name]
    if form == "workbook":
        return workbook_columns(stream, wanted, notices, stack), column
    return text_columns(stream, wanted, notices), column


def _describe(series: pd.Series) -> str:
    index, gaps = series.index, counted(int(series.isna().sum()), "gap")
    if not isinstance(index, pd.DatetimeIndex):
        return f"{quoted(series.name)}: {counted(len(series), 'step')} with no times, {gaps}"
    if index.freq is None:
        return f"{quoted(series.name)}: {index[0]} to {index[-1]}, {counted(len(series), 'row')}, {gaps}"
    step = index.freqstr if index.freqstr[0].isdigit() else f"1{index.freqstr}"
    return f"{quoted(series.name)}: {index[0]} to {index[-1]}, {counted(len(series), 'step')} of {step}, {gaps}"
