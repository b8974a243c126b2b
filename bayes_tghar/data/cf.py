"""The rules of NetCDF and its CF conventions that xarray leaves to the reader: valid values and time bounds."""

from dataclasses import dataclass
from datetime import timedelta
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.errors import InputError

_ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"CDF\x05": "netcdf4"}
# What the NetCDF library leaves where nothing was written. Bytes have none, since every value of theirs is needed.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -(2**31) + 1, "u4": 2**32 - 1, "i8": -(2**63) + 2, "u8": 2**64 - 2}
_DEFAULT_FLOAT_FILL = 9.969209968386869e36


@dataclass(frozen=True)
class Validity:
    """The least and greatest valid values of a variable, and the one that means "unwritten", all unpacked."""

    low: Any = None
    high: Any = None
    unwritten: Any = None

    @classmethod
    def of(cls, variable: Any) -> "Validity":
        """The rules of a variable as xarray decoded it. Arithmetic drops its encoding, and with it the rules."""
        attrs, encoding = variable.attrs, variable.encoding
        if "dtype" not in encoding or (stored := np.dtype(encoding["dtype"])).kind not in "fiu":
            return cls()
        limits = _limits(attrs.get("valid_range"), 2, variable) or [
            (_limits(attrs.get(name), 1, variable) or [None])[0] for name in ("valid_min", "valid_max")
        ]
        if np.all(encoding.get("scale_factor", 1) < 0):
            limits.reverse()
        fill = _DEFAULT_FLOAT_FILL if stored.kind == "f" and stored.itemsize > 2 else _DEFAULT_FILLS.get(stored.str[1:])
        is_zarr = "chunks" in encoding
        if fill is None or is_zarr or encoding.get("_FillValue", attrs.get("_FillValue")) is not None:
            return cls(limits[0], limits[1])
        return cls(limits[0], limits[1], _unpacked(np.array([fill], stored), variable)[0])

    def masked(self, values: Any) -> Any:
        """A NumPy or Dask array with NaN for what is not data."""
        tests = ((np.less, self.low), (np.greater, self.high), (np.equal, self.unwritten))
        for invalid in [test(values, limit) for test, limit in tests if limit is not None]:
            values = np.where(invalid, np.nan, values)
        return values


def _limits(attribute: Any, count: int, variable: Any) -> list[Any]:
    """An attribute's limits, unpacked. As in netCDF4, those that the stored type cannot hold are ignored."""
    given = np.atleast_1d(attribute)
    if given.dtype.kind not in "fiu" or given.size != count:
        return []
    with np.errstate(invalid="ignore", over="ignore"):
        stored = given.astype(variable.encoding["dtype"])
    if (stored != given).any():
        return []
    unpacked = _unpacked(stored, variable)
    # Older reanalyses give the range of packed integers in the units of the data, which would leave none valid.
    in_units = given.dtype.kind == "f" and stored.dtype.kind != "f" and count == 2
    return [] if in_units and (unpacked.min() > given[1] or unpacked.max() < given[0]) else list(unpacked)


def _unpacked(stored: np.ndarray, variable: Any) -> np.ndarray:
    """By the same operations as xarray unpacks the data, so that a value at a limit stays equal to it."""
    encoding = variable.encoding
    if stored.dtype.kind == "i" and str(encoding.get("_Unsigned")).lower() == "true":
        stored = stored.view(stored.dtype.str.replace("i", "u"))
    values = stored.astype(variable.dtype)
    if values.dtype.kind == "f":
        with np.errstate(over="ignore"):
            values *= np.asarray(encoding.get("scale_factor", 1))
            values += np.asarray(encoding.get("add_offset", 0))
    return values


def bounds_name(data: Any, time: str) -> str | None:
    """The variable of a dataset that gives the start and end of each time's interval."""
    name = data[time].attrs.get("bounds") or data[time].encoding.get("bounds")
    return name if isinstance(name, str) and name in data.variables else None


def interval_starts(times: np.ndarray, bounds: np.ndarray) -> np.ndarray | None:
    """The start of each interval, where the stamps would mislead: at its end, or amid a month or more.

    The times are NumPy's or cftime's. None means that they stand as they are.
    """
    if bounds.shape != (len(times), 2) or bounds.dtype.kind != times.dtype.kind or times.dtype.kind not in "MO":
        return None
    if times.dtype.kind == "M":
        if np.isnat(bounds).any():
            return None
        times, bounds = times.astype("M8[us]"), bounds.astype("M8[us]")
    start, end = bounds.min(axis=1), bounds.max(axis=1)
    lengths = (end - start).astype("m8[us]")
    days = lengths / np.timedelta64(1, "D")
    # Running means overlap, as do totals since a fixed time. They are known by their ends.
    overlaps = (end[:-1] - start[1:]).astype("m8[us]") > lengths[1:] / 10
    if not len(times) or overlaps.any() or (times == start).all() or not ((times == end).all() or days.min() > 26):
        return None
    dates = start.astype(object)
    if days.min() > 26 and days.max() < 32 and 2 * sum(date.day == 1 for date in dates) >= len(dates):
        # By its middle, since a model's first month may begin a step early or late.
        middles = (date + timedelta(days=14) for date in dates)
        return np.array(
            [date.replace(day=1, hour=0, minute=0, second=0, microsecond=0) for date in middles], times.dtype
        )
    if len(times) > 1 and days[0] == 0:
        # A model's initial state, written as an interval of no length.
        start[0] -= end[1] - start[1]
    return start


def without_rounding_error(times: np.ndarray, stored: Any) -> np.ndarray:
    """Times `stored` in single precision miss the hour by up to minutes. They are put back if that evens them."""
    if times.dtype.kind != "M" or stored != np.float32:
        return times
    for unit in (np.timedelta64(1, "s"), np.timedelta64(1, "m"), np.timedelta64(10, "m")):
        rounded = pd.DatetimeIndex(times).round(pd.Timedelta(unit)).to_numpy()
        steps, before = np.unique(np.diff(rounded)), np.unique(np.diff(times))
        if len(steps) < len(before) and steps[0] > 4 * np.abs(rounded - times).max() and not (steps % steps[0]).any():
            return rounded
    return times


def netcdf_engine(start: bytes) -> str | None:
    """The xarray engine for a file that starts with these bytes, or None if it is not NetCDF."""
    if start[:4] == b"CDF\x05" and not find_spec("netCDF4"):
        raise InputError("The file is NetCDF in its CDF-5 form, which needs the netCDF4 package. Install that.")
    return _ENGINES.get(start[:4])
