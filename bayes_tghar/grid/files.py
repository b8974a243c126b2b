"""Open a file of many series: a variable of a NetCDF file or a Zarr store, left on disk, or a wide table."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayes_tghar.data.cf import Validity, bounds_name, interval_starts, netcdf_engine, without_rounding_error
from bayes_tghar.data.reading import read_wide
from bayes_tghar.data.reading.phrases import listed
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
        return netcdf_engine(file.read(4))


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
        yield _dated_by_bounds(data, data[name or names[0]])


def _dated_by_bounds(data: xr.Dataset, variable: xr.DataArray) -> xr.DataArray:
    time = time_dimension(variable)
    if bounds := bounds_name(data, time):
        # Bounds that were never written cannot be decoded, and say nothing.
        with contextlib.suppress(ValueError, OverflowError):
            if (starts := interval_starts(data[time].values, data[bounds].values)) is not None:
                return variable.assign_coords({time: starts})
    if time in variable.coords and (stored := data[time].encoding.get("dtype")) == "float32":
        return variable.assign_coords({time: without_rounding_error(data[time].values, stored)})
    return variable


def wide_table(path: Path, names: Sequence[str], **options: Any) -> tuple[pd.DataFrame, list[str]]:
    """The named columns, or all that hold numbers, and what the user should know. `options` are `read_wide`'s."""
    frame, notices = read_wide(path, names, **options)
    return frame, list(notices)


def has_negative_values(data: xr.DataArray | pd.DataFrame) -> bool:
    """Whether any value is below 0. A variable is read piece by piece."""
    if isinstance(data, pd.DataFrame) or data.dtype.kind not in "fi" or not data.size:
        return bool(isinstance(data, pd.DataFrame) and (data < 0).any(axis=None))
    from dask.array.core import normalize_chunks

    stored = tuple(data.encoding.get("preferred_chunks", {}).get(dim, 1) for dim in data.dims)
    chunks = normalize_chunks("auto", data.shape, 2**24, data.dtype, stored if max(stored) > 1 else None)
    values = data.variable.chunk(dict(zip(data.dims, chunks, strict=True))).data
    return bool((Validity.of(data).masked(values) < 0).any())
