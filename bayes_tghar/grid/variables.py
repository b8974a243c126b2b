"""The results of all cells as one labelled Dataset: what a GridFit holds, and what its file does."""

from collections.abc import Container
from typing import Any

import numpy as np
import xarray as xr

from bayes_tghar.errors import InputError
from bayes_tghar.grid.cells import DIAGNOSTICS
from bayes_tghar.grid.dependence import factor_of
from bayes_tghar.grid.field import Field, Layout
from bayes_tghar.grid.plan import Plan
from bayes_tghar.grid.recipe import Recipe
from bayes_tghar.grid.work import Results
from bayes_tghar.model.space import Parameters
from bayes_tghar.parts.part import SCALAR, Block

DRAW, DAY, PATTERN = "draw", "dayofyear", "pattern"
CLIMATOLOGY, FACTOR, SETTLED = "climatology", "dependence", "settled"
PARTS, EXTREMES = "cell_parts", "cell_extremes"

_FOR_THE_EMULATOR = {PARTS: (), EXTREMES: ("cell_extreme",), CLIMATOLOGY: (DAY,), FACTOR: (PATTERN,)}


def blocks_of(recipe: Recipe) -> list[Block]:
    """The blocks that are mapped, in the order of a flat vector. phi is there even if it is empty."""
    return [block for block in recipe.space.blocks if block in recipe.space.shown]


def _map_dims(recipe: Recipe) -> dict[str, tuple[str, ...]]:
    parameters: dict[str, tuple[str, ...]] = {
        block.name: (block.dim,) if block.dim else () for block in blocks_of(recipe)
    }
    dims = parameters | {"order": (), "status": ()}
    if recipe.is_bayesian:
        dims |= {f"{name}_sd": own for name, own in parameters.items()} | dict.fromkeys(DIAGNOSTICS[recipe.method], ())
        dims |= {f"{name}_draws": (DRAW, *own) for name, own in parameters.items()}
    return dims


def variable_dims(recipe: Recipe, present: Container[str]) -> dict[str, tuple[str, ...]]:
    """The variables that every such fit has and the others that are present, with the dimensions after the cells'."""
    optional = {SETTLED: (), **_FOR_THE_EMULATOR}
    return _map_dims(recipe) | {name: own for name, own in optional.items() if name in present}


def check_names(field: Field, plan: Plan) -> None:
    dims = variable_dims(
        plan.recipe, [SETTLED, PARTS, EXTREMES, *[CLIMATOLOGY] * bool(plan.days), *[FACTOR] * bool(plan.rank)]
    )
    ours = {DRAW, *dims, *(dim for own in dims.values() for dim in own)}
    for name in sorted(ours & {*field.layout.dims, *map(str, field.coords)}):
        raise InputError(
            f"data has a dimension or coordinate called {name!r}, as one of the results is. Rename it, as in "
            f"data.rename({name}='my_{name}')."
        )


def as_dataset(results: Results, field: Field, plan: Plan) -> xr.Dataset:
    recipe, arrays = plan.recipe, dict(results.arrays)
    for block in blocks_of(recipe):
        name, place = block.name, recipe.space.places[block.name]
        for source, target in ("mean", name), ("sd", f"{name}_sd"), ("draws", f"{name}_draws"):
            if source in arrays:
                arrays[target] = arrays[source][..., place if block.dim else place.start]
    if plan.rank:
        first = Parameters(arrays["draws"][:, 0] if recipe.is_bayesian else arrays["mean"], recipe.space)
        arrays[FACTOR] = factor_of(arrays["patterns"], first, plan.rank)
    if not any(arrays[SETTLED]):
        del arrays[SETTLED]
    shaped = {
        name: arrays[name].reshape(field.shape + arrays[name].shape[1:]) for name in variable_dims(recipe, arrays)
    }
    return labelled(shaped, field.coords, recipe, field.layout)


def labelled(arrays: dict[str, Any], coords: xr.Coordinates, recipe: Recipe, layout: Layout) -> xr.Dataset:
    """The Dataset of an array for each variable."""
    units, blocks = {key: value for key, value in layout.attrs.items() if key == "units"}, blocks_of(recipe)
    scalars = [block.name for block in blocks if block.has_units and block.slot == SCALAR]
    with_units = {CLIMATOLOGY, *scalars, *(f"{name}_sd" for name in scalars)}
    variables = {
        name: ((*layout.cell_dims, *own), arrays[name], units if name in with_units else {})
        for name, own in variable_dims(recipe, arrays).items()
    }
    data = xr.Dataset(variables, coords)
    labels = {block.dim: np.array(block.labels, None if block.labels else int) for block in blocks if block.dim}
    labels |= {DRAW: np.arange(data.sizes[DRAW])} if recipe.is_bayesian else {}
    labels |= {DAY: np.arange(1, data.sizes[DAY] + 1)} if CLIMATOLOGY in arrays else {}
    return data.assign_coords(labels)


def maps_of(data: xr.Dataset, recipe: Recipe) -> xr.Dataset:
    """The variables that users see as `params`."""
    dims = variable_dims(recipe, list(map(str, data.data_vars)))
    return data[[name for name, own in dims.items() if DRAW not in own and name not in _FOR_THE_EMULATOR]]
