"""The cells' coordinates as JSON and plain arrays, and as labels that any NetCDF reader takes."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_tghar.errors import warn
from bayes_tghar.storage.container import Arrays, storable_text
from bayes_tghar.storage.plain import from_plain, require, to_plain

# Would make a reader decode the labels a second time, or look for a variable that was left behind.
_STALE_ATTRIBUTES = ("bounds", "coordinates", "calendar", "dtype", "scale_factor", "add_offset", "missing_value")


def _attributes(coord: Any) -> dict[str, str]:
    return {
        key: text
        for key, text in coord.attrs.items()
        if isinstance(text, str) and str(key).isidentifier() and key[0] != "_" and key not in _STALE_ATTRIBUTES
    }


def _stacks(data: Any) -> dict[str, list[str]]:
    """The levels of each dimension that has several."""
    indexes = {dim: data.indexes.get(dim) for dim in data.dims}
    return {dim: list(index.names) for dim, index in indexes.items() if isinstance(index, pd.MultiIndex)}


def _plain_labels(name: Any, values: Any) -> list[Any]:
    try:
        return [to_plain(label) for label in values.flat]
    except TypeError:
        warn(
            f"The labels of {name!r} are neither numbers, text nor timestamps, so they are saved as text.", UserWarning
        )
        return [str(label) for label in values.flat]


def describe_coords(cells: xr.DataArray) -> tuple[dict[str, Any], Arrays]:
    """The coordinates of an array over the cells."""
    stacks, described, arrays = _stacks(cells), [], {}
    for i, (name, coord) in enumerate(cells.reset_index(list(stacks)).coords.items()):
        values = np.asarray(coord.values)
        entry = {"name": name, "dims": list(coord.dims), "shape": list(values.shape), "attrs": _attributes(coord)}
        if values.dtype.kind in "fiubMm":
            arrays[f"coordinate{i}"] = values.astype(values.dtype if values.dtype.kind in "fiu" else np.int64).ravel()
        else:
            entry["labels"] = _plain_labels(name, values)
        described.append(entry | {"type": values.dtype.name if values.dtype.kind in "fiubMm" else values.dtype.kind})
    return {"coordinates": described, "stacks": stacks}, arrays


def coords_from(saved: Any, arrays: Arrays) -> xr.Coordinates:
    variables = {}
    for i, entry in enumerate(saved["coordinates"]):
        if "labels" in entry:
            values = np.fromiter(map(from_plain, entry["labels"]), object)
            values = values.astype(entry["type"]) if entry["type"] in ("U", "S") else values
        else:
            require(np.dtype(entry["type"]).kind in "fiubMm", "a coordinate's type is unknown")
            values = arrays[f"coordinate{i}"].astype(entry["type"])
        variables[entry["name"]] = (entry["dims"], values.reshape(entry["shape"]), entry["attrs"])
    data = xr.Dataset(coords=variables)
    for dim, levels in saved["stacks"].items():
        index = pd.MultiIndex.from_arrays([data[level].values for level in levels], names=levels)
        data = data.drop_vars(levels).assign_coords(xr.Coordinates.from_pandas_multiindex(index, dim))
    return data.coords


def for_any_reader(data: xr.Dataset) -> xr.Dataset:
    """The variables that are not empty, with labels that are numbers or text."""
    data = data.reset_index(list(_stacks(data))).drop_dims([dim for dim, size in data.sizes.items() if not size])
    coords = {}
    for name, coord in data.coords.items():
        values = np.asarray(coord.values)
        if values.dtype.kind not in "fiuMm":
            values = np.reshape(np.array(list(map(storable_text, values.flat))), values.shape)
        coords[name] = (coord.dims, values, {} if values.dtype.kind in "Mm" else _attributes(coord))
    return xr.Dataset({name: each.variable for name, each in data.data_vars.items()}, coords)
