"""A GridFit as one NetCDF file. docs/grids.md defines the format.

The root group holds the maps, for any reader. `read` uses only the package's own group: plain arrays and JSON.
"""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_tghar.arguments import whole_number
from bayes_tghar.grid.field import Layout
from bayes_tghar.grid.labels import coords_from, describe_coords, for_any_reader
from bayes_tghar.grid.recipe import Recipe, parts_text
from bayes_tghar.grid.variables import EXTREMES, PARTS, labelled, maps_of
from bayes_tghar.inference.methods import checked_options
from bayes_tghar.limits import MAX_POINTS
from bayes_tghar.storage import container
from bayes_tghar.storage.clocks import clock_from, describe_clock
from bayes_tghar.storage.container import Arrays
from bayes_tghar.storage.models import describe, from_version_1, specification_from
from bayes_tghar.storage.plain import require, typed


def _to_parts(data: xr.Dataset, recipe: Recipe, layout: Layout) -> tuple[dict[str, Any], Arrays]:
    (cells, arrays), texts = describe_coords(data["order"]), {}
    for name, variable in data.data_vars.items():
        values = variable.values.ravel()
        if values.dtype == object:
            codes, different = pd.factorize(values)
            values, texts[name] = codes.astype(np.int32), list(different)
        arrays |= {str(name): values} if values.size else {}
    description = {
        "layout": asdict(layout),
        "cells": cells,
        "clock": describe_clock(recipe.clock),
        "length": recipe.length,
        "model": describe(recipe.specification),
        "method": recipe.method,
        "options": recipe.options,
        "texts": texts,
        "shapes": {name: each.shape for name, each in data.data_vars.items()},
    }
    return description, arrays


def _from_parts(saved: Any, arrays: Arrays) -> tuple[xr.Dataset, Recipe, Layout]:
    layout = Layout(**saved["layout"] | {"dims": tuple(saved["layout"]["dims"])})
    clock, length = clock_from(saved["clock"], layout.time), whole_number(saved["length"], "The length", 2, MAX_POINTS)
    options = checked_options(saved["method"], saved["options"])
    model, is_version_1 = saved["model"], "statuses" in saved
    if is_version_1:
        model = from_version_1(model) | ({"order": None} if model["order_was_chosen"] else {})
    recipe = Recipe(specification_from(model), saved["method"], options, clock, length)
    values = {name: arrays.get(name, np.empty(0)).reshape(shape) for name, shape in saved["shapes"].items()}
    shape = values["order"].shape
    for name, texts in ({"status": saved["statuses"]} if is_version_1 else saved["texts"]).items():
        values[name] = np.array([typed(text, str) for text in texts], object)[arrays[name]].reshape(shape)
    if is_version_1:  # whose parts left nothing to a cell's data
        values[PARTS] = np.full(shape, parts_text(recipe.specification), object)
        values[EXTREMES] = np.full((*shape, 2), np.nan)
    require(((values["order"] >= -1) & (values["order"] <= recipe.space.order)).all(), "an order is out of range")
    require(PARTS in values and EXTREMES in values, "the cells' own parts are missing")
    return labelled(values, coords_from(saved["cells"], arrays), recipe, layout), recipe, layout


def write(path: Any, data: xr.Dataset, recipe: Recipe, layout: Layout) -> None:
    maps = for_any_reader(maps_of(data, recipe))
    container.save(path, "grid", _to_parts(data, recipe, layout), _from_parts, {"/": maps})


def read(path: Any) -> tuple[xr.Dataset, Recipe, Layout]:
    return container.load(path, "grid", _from_parts)
