"""NetCDF files, where a name such as ``u100[latitude=55.5,longitude=8]`` picks one point of a variable."""

import re
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import IO, Any

import numpy as np
import pandas as pd

from bayes_tghar.data.cf import Validity, bounds_name, interval_starts, netcdf_engine, without_rounding_error
from bayes_tghar.data.reading.columns import SAMPLE_ROWS, Columns, folded
from bayes_tghar.data.reading.phrases import COLUMN, TIME, became_gaps, counted, listed, quoted
from bayes_tghar.data.reading.source import check_rows, damage_reported
from bayes_tghar.data.reading.vocabulary import is_time
from bayes_tghar.errors import InputError


def split_point(column: str | None) -> tuple[str | None, dict[str, str]]:
    """A variable's name, and the label asked for along each dimension."""
    match = re.fullmatch(r"(.*?)\[(.*=.*)\]", column or "")
    if not match:
        return column, {}
    pairs = (pair.partition("=") for pair in re.split(r",(?=[^,]*=)", match[2]))
    return match[1].strip() or None, {name.strip(): label.strip(" '\"") for name, _, label in pairs}


def netcdf_columns(
    stream: IO[bytes], point: dict[str, str], time: Sequence[str], notices: list[str], stack: ExitStack
) -> Columns:
    import xarray as xr

    engine = netcdf_engine(stream.read(4))
    stream.seek(0)
    with damage_reported("NetCDF"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about dates past 2262, and HDF5 files whose dimensions have no names
        # Nothing is loaded or decoded until the sizes have been checked.
        data = stack.enter_context(
            xr.open_dataset(
                stream.read() if engine == "netcdf4" else stream,
                engine=engine,
                decode_times=False,
                decode_timedelta=False,
                create_default_indexes=False,
            )
        )
        check_rows(max(data.sizes.values(), default=0))
        clock, along = _time_axis(data, time)
        data = data.isel({name: _locate(data, name, label, along, notices) for name, label in point.items()})
        data = data.squeeze([name for name, size in data.sizes.items() if size == 1 and name != along])
        bounds = None if clock is None else bounds_name(data, clock)
        names = [name for name in data.data_vars if name not in (clock, bounds) and _is_series(data[name], along)]
        lines = pd.RangeIndex(1, data.sizes[along] + 1)
        times = {} if clock is None else {len(names): pd.Series(_times(data, clock, notices), index=lines)}

    def load(positions: Sequence[int]) -> pd.DataFrame:
        with damage_reported("NetCDF"):
            values = {i: _values(data[names[i]], along, notices) for i in positions if i not in times}
            return pd.DataFrame(values | times, index=lines)

    def sample(position: int) -> pd.Series:
        # Variables are known to be numeric, so that their sample need not be read.
        return times[position].iloc[:SAMPLE_ROWS] if position in times else pd.Series(0.5, lines[:SAMPLE_ROWS])

    return Columns(tuple(map(str, names if clock is None else [*names, clock])), sample, load)


def _is_series(variable: Any, along: str) -> bool:
    dated = " since " in str(variable.attrs.get("units"))
    bounds = str(variable.name).endswith(("_bnds", "_bounds"))
    return along in variable.dims and variable.dtype.kind in "fiub" and not dated and not bounds


def _time_axis(data: Any, time: Sequence[str]) -> tuple[str | None, str]:
    """The variable that holds the times, if there is one, and the dimension that the series runs along."""
    axes = [name for name in data.variables if data[name].ndim == 1]
    if time:
        found = [name for name in axes if folded(name) == folded(time[0])]
    else:
        found = [name for name in axes if " since " in str(data[name].attrs.get("units"))]
        found = found or [name for name in axes if is_time(name)]
    if found:
        clock = max(found, key=lambda name: (data[name].size, name in data.dims))
        return clock, data[clock].dims[0]
    dimensions = [name for name in data.dims if is_time(name)] or list(data.dims)
    if len(dimensions) != 1 or time:
        remedy = f"Give {TIME}; the file has {listed(axes)}." if axes else "The file has no axes at all."
        raise InputError(f"No time axis was found. {remedy}")
    return None, dimensions[0]


def _times(data: Any, clock: str, notices: list[str]) -> Any:
    import xarray as xr

    variable, bounds = data[clock].variable, bounds_name(data, clock)
    units = str(variable.attrs.get("units"))
    if units.startswith(("month", "year")) and " since " in units:
        raise InputError(f"Times in {quoted(units)} have no fixed length. Convert them to days first.")
    # A run that was cut short leaves its last time unwritten.
    known = variable.copy(data=Validity(unwritten=Validity.of(variable).unwritten).masked(variable.values))
    times = xr.decode_cf(xr.Dataset({"times": known}), decode_timedelta=False)["times"].values
    times = without_rounding_error(times, variable.dtype)
    if bounds and " since " in units and data[bounds].shape == (len(times), 2):
        edges = data[bounds].variable
        edges = xr.Variable(edges.dims, edges.values, variable.attrs | edges.attrs)
        # Bounds that were never written cannot be decoded, and say nothing.
        with suppress(ValueError, OverflowError):
            edges = xr.decode_cf(xr.Dataset({"edges": edges}), decode_timedelta=False)["edges"]
            if (starts := interval_starts(times, edges.values)) is not None:
                notices.append(f"Each time was moved to the start of its interval, as {quoted(bounds)} gives it.")
                times = starts
    if times.dtype.kind in "Mfiu":
        return times
    if not hasattr(times[0], "calendar"):
        return pd.array(times.astype(str), "string[pyarrow]")
    try:
        return np.array([time.isoformat() for time in times], "M8[us]")
    except ValueError:
        raise InputError(
            f"The {times[0].calendar} calendar has dates that the real one lacks. Convert it first, as with "
            "xarray's convert_calendar."
        ) from None


def _labels(data: Any, dimension: str) -> np.ndarray:
    labels = data[dimension].values
    return np.char.decode(labels, "utf-8", "replace") if labels.dtype.kind == "S" else labels


def _locate(data: Any, dimension: str, label: str, along: str, notices: list[str]) -> int:
    if dimension not in data.dims or dimension == along:
        others = listed(name for name in data.dims if name != along) or "none"
        raise InputError(f"There is no dimension {quoted(dimension)} to choose along. Besides time: {others}.")
    labels = _labels(data, dimension)
    if labels.dtype.kind in "fiu" and re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", label):
        distances = np.abs(labels.astype(float) - float(label))
        nearest = int(np.nanargmin(distances))
        if np.isclose(labels[nearest], float(label), rtol=1e-7, atol=0):
            return nearest
        if labels.dtype.kind == "f" and labels.min() < float(label) < labels.max():
            notices.append(f"Read the nearest {dimension} to {label}, which is {labels[nearest]:g}.")
            return nearest
    elif found := [i for i, own in enumerate(labels) if folded(str(own)) == folded(label)]:
        return found[0]
    raise InputError(f"There is no {dimension} {quoted(label)}. Choose from {listed(labels, 20)}.")


def _values(variable: Any, along: str, notices: list[str]) -> np.ndarray:
    others = {name: _labels(variable, name) for name in variable.dims if name != along}
    if others:
        choices = "; ".join(f"{name} is one of {listed(labels, 10)}" for name, labels in others.items())
        example = ",".join(f"{name}={labels[0]}" for name, labels in others.items())
        raise InputError(
            f"{quoted(variable.name)} holds many series: {choices}. Choose one by giving {COLUMN} as "
            f"{f'{variable.name}[{example}]'!r}."
        )
    stored = variable.values
    values = Validity.of(variable).masked(stored)
    if count := int(np.isnan(values).sum() - np.isnan(stored).sum()):
        notices.append(
            f"{quoted(variable.name)}: {counted(count, 'value')} never written, or outside the range that the file "
            f"calls valid, {became_gaps(count)}."
        )
    return values
