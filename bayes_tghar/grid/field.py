"""Many series on one time axis, checked but not loaded."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_tghar.arguments import numbers
from bayes_tghar.data.cf import Validity
from bayes_tghar.data.clock import is_model_calendar
from bayes_tghar.data.frames import as_pandas
from bayes_tghar.errors import InputError

_KEPT_ATTRIBUTES = ("units", "long_name", "standard_name")


@dataclass(frozen=True)
class Layout:
    """How the data were labelled, and so how a simulation is."""

    dims: tuple[str, ...]
    time: str
    name: str | None
    attrs: dict[str, str]

    @property
    def cell_dims(self) -> tuple[str, ...]:
        return tuple(dim for dim in self.dims if dim != self.time)


@dataclass(frozen=True, eq=False)
class Field:
    values: xr.Variable  # in memory, in a file or in Dask
    index: pd.Index
    coords: xr.Coordinates  # those that do not run along time
    layout: Layout

    def masked(self, part: Any) -> Any:
        """A part of the values, in NumPy or Dask, with NaN for those that their file calls invalid."""
        return Validity.of(self.values).masked(part)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the cells. A cell's number is its position in C order."""
        return tuple(self.values.sizes[dim] for dim in self.layout.cell_dims)

    @classmethod
    def of(cls, data: Any) -> "Field":
        if isinstance(data := as_pandas(data), pd.DataFrame):
            array, time, index = _from_table(data), "time", data.index
        else:
            array, time = data, time_dimension(_checked_array(data))
            index = array.get_index(time)
        if not array.size:
            raise InputError(f"data is empty: its sizes are {dict(array.sizes)}. Check the selection that made it.")
        along_time = [name for name, coord in array.coords.items() if time in coord.dims]
        coords = array.coords.to_dataset().drop_vars(along_time).compute().coords
        attrs = {key: array.attrs[key] for key in _KEPT_ATTRIBUTES if isinstance(array.attrs.get(key), str)}
        name = None if array.name is None else str(array.name)
        return cls(array.variable, _far_reaching(index), coords, Layout(tuple(map(str, array.dims)), time, name, attrs))


def _from_table(table: pd.DataFrame) -> xr.DataArray:
    if table.columns.has_duplicates:
        raise InputError(f"data has two columns called {table.columns[table.columns.duplicated()][0]!r}. Rename one.")
    values = np.empty(table.shape, order="F")
    for i, label in enumerate(table.columns):
        try:
            values[:, i] = numbers(table.iloc[:, i], f"The column {label!r}")
        except InputError as error:
            raise InputError(f"{error} If it holds the times, use data.set_index({label!r}).") from None
    if isinstance(table.columns, pd.MultiIndex):
        return xr.DataArray(values, xr.Coordinates.from_pandas_multiindex(table.columns, "series"), ("time", "series"))
    return xr.DataArray(values, {"series": table.columns.to_numpy()}, ("time", "series"))


def _checked_array(data: Any) -> xr.DataArray:
    if isinstance(data, xr.Dataset):
        names = ", ".join(map(repr, list(data.data_vars)[:20]))
        raise InputError(f"data is a Dataset. Choose one variable, as data[name], from {names or 'none'}.")
    if not isinstance(data, xr.DataArray):
        raise InputError(
            f"data must be a DataArray with a time dimension, or a DataFrame with a column a series, not a "
            f"{type(data).__name__}. For one series, use Model."
        )
    if data.dtype.kind not in "fiu":
        raise InputError(f"data must hold real numbers, not values of type {data.dtype}. Convert it with astype.")
    if not all(isinstance(name, str) for name in (*data.dims, *data.coords)):
        raise InputError("The dimensions and coordinates of data must have text for names. Rename them.")
    return data


def time_dimension(data: xr.DataArray) -> str:
    """The dimension called "time", or else the only one that is labelled by dates."""
    dated: list[Hashable] = [
        dim
        for dim in data.dims
        if isinstance(index := data.get_index(dim), pd.DatetimeIndex) or is_model_calendar(index)
    ]
    if "time" not in data.dims and len(dated) != 1:
        raise InputError(
            f"data has no time dimension among {list(data.dims)}. Name the one that the series run along, as in "
            "data.rename(step='time')."
        )
    return "time" if "time" in data.dims else str(dated[0])


def _far_reaching(index: pd.Index) -> pd.Index:
    """Nanoseconds run out in 2262, which a long simulation passes."""
    is_fine = isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) and index.unit == "ns"
    return index.as_unit("us") if is_fine and not (index.asi8 % 1000).any() else index
