"""A GridFit as one NetCDF file. docs/grids.md defines the format.

The root group holds the maps, for any reader. `read` uses only the package's own group, which is laid out as a
single fit's is: plain arrays and JSON under a checksum.
"""

import json
import os
from dataclasses import asdict
from typing import Any

import h5py
import numpy as np
import pandas as pd
import xarray as xr

from bayes_tghar._version import __version__
from bayes_tghar.arguments import whole_number
from bayes_tghar.atomic import replacing
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.grid.field import Layout
from bayes_tghar.grid.labels import coords_from, describe_coords, for_any_reader
from bayes_tghar.grid.plan import Recipe
from bayes_tghar.grid.variables import labelled, maps_of
from bayes_tghar.inference.methods import checked_options
from bayes_tghar.labelled.model import Model
from bayes_tghar.labelled.saving import _checked, container
from bayes_tghar.labelled.saving.clocks import clock_from, describe_clock
from bayes_tghar.labelled.saving.container import FORMAT, GROUP, VERSION, Arrays, checksum
from bayes_tghar.labelled.saving.models import describe_model, model_from
from bayes_tghar.labelled.saving.plain import require
from bayes_tghar.limits import MAX_POINTS

NAME, LATEST = "grid", 1


def _stand_in(clock: Clock, length: int) -> Observations:
    """A series on the grid's times, since a model is described and checked along with one."""
    return Observations(np.arange(length, dtype=float), clock)


def _to_parts(data: xr.Dataset, recipe: Recipe, layout: Layout) -> Arrays:
    model = Model._of(recipe.specification, _stand_in(recipe.clock, recipe.length))
    vars(model._setting)["order"] = recipe.sizes.phi
    codes, statuses = pd.factorize(data["status"].values.ravel())
    cells, arrays = describe_coords(data["order"])
    description = {
        "layout": asdict(layout),
        "cells": cells,
        "clock": describe_clock(recipe.clock),
        "length": recipe.length,
        "model": describe_model(model),
        "method": recipe.method,
        "options": recipe.options,
        "statuses": list(statuses),
        "shapes": {name: each.shape for name, each in data.data_vars.items()},
    }
    values = {str(name): each.values for name, each in data.data_vars.items()} | {"status": codes.astype(np.int32)}
    arrays |= {name: each.ravel() for name, each in values.items() if each.size}
    return arrays | {"description": np.frombuffer(json.dumps(description, allow_nan=False).encode(), np.uint8)}


def _from_parts(arrays: Arrays) -> tuple[xr.Dataset, Recipe, Layout]:
    saved = json.loads(arrays["description"].tobytes())
    layout = Layout(**saved["layout"] | {"dims": tuple(saved["layout"]["dims"])})
    clock, length = clock_from(saved["clock"], layout.time), whole_number(saved["length"], "The length", 2, MAX_POINTS)
    specification = model_from(saved["model"], _stand_in(clock, length))._setting.specification
    recipe = Recipe(specification, saved["method"], checked_options(saved["method"], saved["options"]), clock, length)
    values = {name: arrays.get(name, np.empty(0)).reshape(shape) for name, shape in saved["shapes"].items()}
    values["status"] = np.array(saved["statuses"], object)[arrays["status"]].reshape(saved["shapes"]["status"])
    require(((values["order"] >= -1) & (values["order"] <= recipe.sizes.phi)).all(), "an order is out of range")
    return labelled(values, coords_from(saved["cells"], arrays), recipe, layout), recipe, layout


def write(path: Any, data: xr.Dataset, recipe: Recipe, layout: Layout) -> None:
    path, arrays = _checked(path), _to_parts(data, recipe, layout)
    _from_parts(arrays)  # what would not load is not written
    marks = {FORMAT: np.bytes_(NAME), VERSION: np.int32(LATEST), "bayes_tghar_version": np.bytes_(__version__)}
    ours = xr.Dataset({name: (f"{name}_0", each) for name, each in arrays.items()})
    groups = {
        "/": for_any_reader(maps_of(data, recipe)).assign_attrs(marks),
        GROUP: ours.assign_attrs(sha256=np.bytes_(checksum(arrays))),
    }
    try:
        content = xr.DataTree.from_dict(groups).to_netcdf(engine="h5netcdf")  # HDF5 does not survive a full disk
    except ValueError as error:
        raise InputError(f"NetCDF cannot hold this grid's labels. Rename or drop the one at fault: {error}") from error
    try:
        with replacing(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from error


def _checked_arrays(file: Any, path: str) -> Arrays:
    holds, version = (container._attribute(file, name) for name in (FORMAT, VERSION))
    if holds != NAME:
        remedy = (
            "It holds a single fit, which bayes_tghar.load opens." if holds == "fit" else "To fit it, use fit_many."
        )
        raise InputError(f"{path} is not a saved grid: GridFit.save did not write it. {remedy}")
    require(isinstance(version, int) and version > 0, f"its format version is {version!r}")
    if version > LATEST:
        raise InputError(
            f"{path} is a grid of format version {version}, newer than bayes-tghar {__version__} can read. "
            "Upgrade bayes-tghar."
        )
    group = container._member(file, GROUP)
    arrays = container._arrays(group, os.path.getsize(path))
    require(checksum(arrays) == container._attribute(group, "sha256"), "its checksum does not match")
    return arrays


def read(path: Any) -> tuple[xr.Dataset, Recipe, Layout]:
    path = _checked(path)
    if not os.path.isfile(path):
        raise InputError(f"There is no file {path}. Give the path of a file that GridFit.save wrote.")
    with open(path, "rb") as stream:
        try:
            with h5py.File(stream) as file:
                return _from_parts(_checked_arrays(file, path))
        except Exception as error:  # HDF5 raises almost any type on damaged bytes
            if isinstance(error, MemoryError) or (isinstance(error, InputError) and str(error).startswith(path)):
                raise
            raise InputError(
                f"{path} is not a saved grid, or is damaged or cut short ({' '.join(str(error).split())[:200]}). "
                "Restore it from a copy, or fit again."
            ) from error
