"""Open a file of many series: a variable of a NetCDF file or a Zarr store, left on disk, or a wide table."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_tghar.data.reading import Table, read_table
from bayes_tghar.data.reading.numbers import says_nothing
from bayes_tghar.data.reading.phrases import listed, quoted
from bayes_tghar.data.reading.selection import _is_numeric, _is_row_label
from bayes_tghar.data.reading.table import _open, _time_names
from bayes_tghar.data.reading.timing import Timing, find_timing
from bayes_tghar.errors import InputError
from bayes_tghar.grid.field import time_dimension


def engine_of(path: Path) -> str | None:
    """The xarray engine that opens this file or folder, or None for a table."""
    if path.is_dir():
        if not any((path / mark).is_file() for mark in ("zarr.json", ".zgroup")):
            raise InputError(f"{path} is a folder, but not a Zarr store. Give a NetCDF file, a Zarr store or a table.")
        return "zarr"
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give a NetCDF file, a Zarr store or a table.")
    with path.open("rb") as file:
        start = file.read(4)
    return {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"CDF\x05": "netcdf4"}.get(start)


def _has_series(variable: xr.DataArray) -> bool:
    with contextlib.suppress(InputError):
        return bool(time_dimension(variable)) and variable.dtype.kind in "fiu"
    return False


@contextlib.contextmanager
def opened_variable(path: Path, engine: str, name: str | None) -> Iterator[xr.DataArray]:
    """The variable, which need not be named if it is the only one that runs along time."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about dates past 2262, and stores whose metadata are not gathered
            # In full, since a cluster's workers open the file too, from other folders.
            data = xr.open_dataset(path.resolve(), engine=engine, cache=False, decode_timedelta=False)
    except Exception as error:  # each library has its own, for damaged bytes
        raise InputError(f"{path} is damaged, or cannot be decoded: {' '.join(str(error).split())[:300]}") from error
    with data:
        bounds = {each.attrs.get("bounds") or each.encoding.get("bounds") for each in data.variables.values()}
        names = [str(own) for own in data.data_vars if own not in bounds and _has_series(data[own])]
        if name not in data.data_vars and (name is not None or len(names) != 1):
            fault = "Choose one with --variable." if name is None else f"There is no variable {name!r}."
            raise InputError(f"{path} has these variables along time: {listed(names, 40) or 'none'}. {fault}")
        yield data[name or names[0]]


def _numeric_columns(path: Path, time: str | None) -> tuple[list[str], list[str]]:
    """The columns that are series, and those that are neither that nor the time."""
    given = _time_names(time)
    with contextlib.ExitStack() as stack:
        columns, _ = _open(path, None, [], given or [], [], stack)
        if given and given[0] not in columns.names:
            given = given[0].split(",")
        timing = Timing() if given is None else find_timing(columns, given, [], [])
        free = [i for i in range(len(columns.names)) if i not in {*timing.parts.values(), *timing.spare}]
        # In full, since a station may open long after the rows in the sample.
        cells = columns.load(free)
        numeric = [i for i in free if _is_numeric(cells[i]) and not _is_row_label(columns, i)]
        silent = [i for i in free if says_nothing(cells[i]).all() and columns.names[i] != f"column {i + 1}"]
        numeric = sorted({*numeric, *silent})
    return [columns.names[i] for i in numeric], [columns.names[i] for i in free if i not in numeric]


def _read_some(path: Path, names: list[str], options: dict[str, Any]) -> tuple[Table, dict[int, str]]:
    """The columns that have values, and by position those that the reader refuses for having none."""
    empty: dict[int, str] = {}
    while left := [name for name in names if name not in empty.values()]:
        try:
            return read_table(path, left[0], covariates=left[1:], **options), empty
        except InputError as error:
            blamed = [name for name in left if str(error).startswith(f"{quoted(name)} has no values")]
            if not blamed:
                raise
            empty[names.index(blamed[0])] = blamed[0]
    raise InputError(f"{path} has no column with values besides its times.")


def wide_table(path: Path, names: Sequence[str], **options: Any) -> tuple[pd.DataFrame, list[str]]:
    """The named columns, or all that hold numbers, and what the user should know. `options` are `read_table`'s."""
    names, others = (names, []) if names else _numeric_columns(path, options.get("time"))
    table, empty = _read_some(path, list(names), options)
    frame = pd.concat([table.series, table.covariates], axis=1)
    for position, name in sorted(empty.items()):
        frame.insert(position, name, np.nan)
    left_out = [f"These columns hold no series, and are left out: {listed(others)}."] if others else []
    return frame, [*table.notices, *left_out]


def has_negative_values(data: xr.DataArray | pd.DataFrame) -> bool:
    """Whether any value is below 0. A variable is read piece by piece."""
    if isinstance(data, pd.DataFrame) or data.dtype.kind not in "fi" or not data.size:
        return bool(isinstance(data, pd.DataFrame) and (data < 0).any(axis=None))
    from dask.array.core import normalize_chunks

    stored = tuple(data.encoding.get("preferred_chunks", {}).get(dim, 1) for dim in data.dims)
    chunks = normalize_chunks("auto", data.shape, 2**24, data.dtype, stored if max(stored) > 1 else None)
    return bool((data.variable.chunk(dict(zip(data.dims, chunks, strict=True))) < 0).any().values)
