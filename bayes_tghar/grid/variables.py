"""The results of all cells as one labelled Dataset: what a GridFit holds, and what its file does."""

from typing import Any

import numpy as np
import xarray as xr

from bayes_tghar.core.parameters import SCALARS
from bayes_tghar.errors import InputError
from bayes_tghar.grid.cells import DIAGNOSTICS, Results
from bayes_tghar.grid.dependence import factor_of
from bayes_tghar.grid.field import Field, Layout
from bayes_tghar.grid.plan import Plan, Recipe
from bayes_tghar.labelled.specification import DIMS

DRAW, DAY, PATTERN = "draw", "dayofyear", "pattern"
CLIMATOLOGY, FACTOR = "climatology", "dependence"

_IN_THE_DATA_UNITS = ("xi", "omega", "xi_sd", "omega_sd", CLIMATOLOGY)


def parameter_dims(recipe: Recipe) -> dict[str, tuple[str, ...]]:
    """Each parameter's own dimension, if it has one, in the order of a flat vector. phi is there even if empty."""
    vectors = {name: (DIMS[name],) for name, size in recipe.sizes._asdict().items() if size or name == "phi"}
    return {**dict.fromkeys(SCALARS, ()), **vectors}


def variable_dims(recipe: Recipe, has_climatology: bool, has_factor: bool) -> dict[str, tuple[str, ...]]:
    """Every variable, with the dimensions that follow those of the cells."""
    parameters = parameter_dims(recipe)
    dims = parameters | {"order": (), "status": ()}
    if recipe.is_bayesian:
        dims |= {f"{name}_sd": own for name, own in parameters.items()} | dict.fromkeys(DIAGNOSTICS[recipe.method], ())
        dims |= {f"{name}_draws": (DRAW, *own) for name, own in parameters.items()}
    if has_climatology:
        dims[CLIMATOLOGY] = (DAY,)
    return dims | ({FACTOR: (PATTERN,)} if has_factor else {})


def check_names(field: Field, plan: Plan) -> None:
    dims = variable_dims(plan.recipe, plan.days is not None, plan.rank > 0)
    ours = {DRAW, *dims, *(dim for own in dims.values() for dim in own)}
    for name in sorted(ours & {*field.layout.dims, *map(str, field.coords)}):
        raise InputError(
            f"data has a dimension or coordinate called {name!r}, as one of the results is. Rename it, as in "
            f"data.rename({name}='my_{name}')."
        )


def as_dataset(results: Results, field: Field, plan: Plan) -> xr.Dataset:
    recipe, arrays = plan.recipe, dict(results.arrays)
    for name, own in parameter_dims(recipe).items():
        place = recipe.sizes.places[name]
        for source, target in ("mean", name), ("sd", f"{name}_sd"), ("draws", f"{name}_draws"):
            if source in arrays:
                arrays[target] = arrays[source][..., place if own else place.start]
    if plan.rank:
        phi = arrays["phi_draws"][:, 0] if recipe.is_bayesian else arrays["phi"]
        arrays[FACTOR] = factor_of(arrays["patterns"], phi, plan.rank)
    dims = variable_dims(recipe, plan.days is not None, plan.rank > 0)
    shaped = {name: arrays[name].reshape(field.shape + arrays[name].shape[1:]) for name in dims}
    return labelled(shaped, field.coords, recipe, field.layout)


def labelled(arrays: dict[str, Any], coords: xr.Coordinates, recipe: Recipe, layout: Layout) -> xr.Dataset:
    """The Dataset of an array for each variable."""
    units = {key: value for key, value in layout.attrs.items() if key == "units"}
    variables = {
        name: ((*layout.cell_dims, *own), arrays[name], units if name in _IN_THE_DATA_UNITS else {})
        for name, own in variable_dims(recipe, CLIMATOLOGY in arrays, FACTOR in arrays).items()
    }
    names = recipe.specification.labels(recipe.sizes.phi)
    data = xr.Dataset(variables, coords)
    labels: dict[str, Any] = {
        own[0]: np.array(names[name], int if name == "phi" else str)
        for name, own in parameter_dims(recipe).items()
        if own
    }
    labels |= {DRAW: np.arange(data.sizes[DRAW])} if recipe.is_bayesian else {}
    labels |= {DAY: np.arange(1, data.sizes[DAY] + 1)} if CLIMATOLOGY in arrays else {}
    return data.assign_coords(labels)


def maps_of(data: xr.Dataset, recipe: Recipe) -> xr.Dataset:
    """The variables that users see as `params`."""
    return data[[name for name, own in variable_dims(recipe, False, False).items() if DRAW not in own]]
