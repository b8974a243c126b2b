"""Simulate a whole field from its cells' fits."""

import math
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bayes_tghar.arguments import choice, whole_number
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.grid.cells import NO_ORDER
from bayes_tghar.grid.climatology import Days
from bayes_tghar.grid.dependence import correlated_noise
from bayes_tghar.grid.field import Layout
from bayes_tghar.grid.plan import cell_generator
from bayes_tghar.grid.recipe import Recipe
from bayes_tghar.grid.tiles import Chunks, subdivided
from bayes_tghar.grid.variables import CLIMATOLOGY, DRAW, EXTREMES, FACTOR, PARTS, blocks_of
from bayes_tghar.limits import check_values
from bayes_tghar.model.space import Parameters
from bayes_tghar.model.specification import Specification

LAZY_BYTES = 2**28
"""A larger simulation is a Dask array."""

_CHUNK_BYTES = 2**26
# A cell starts from its own stationary law. These steps of shared noise bring it into step with the others.
_LEAD_IN = 500


@dataclass(frozen=True, eq=False)
class _Run:
    """One simulation, as a function of any block of cells."""

    recipe: Recipe
    steps: int
    lead: int
    design: Array
    days: Indices | None
    entropy: int

    def block(self, cells: NDArray[Any], *arrays: NDArray[Any]) -> Array:
        """The arrays have the shape of `cells`, then their own axes. So has the result, whose own axis is time."""
        shape, count, span = cells.shape, cells.size, self.lead + self.steps
        flat = (each.reshape((count, *each.shape[len(shape) :])) for each in arrays)
        orders, parts, extremes, draws, factor, climatology = flat
        is_linked, rng = np.count_nonzero(factor, axis=1) > 0, np.random.default_rng(self.entropy)
        values = correlated_noise(factor, span, rng) if is_linked.any() else np.empty((count, span))
        values[orders == NO_ORDER] = np.nan
        for i in np.flatnonzero(orders != NO_ORDER):
            model, rng = self.recipe.of_cell(parts[i], extremes[i]), cell_generator(self.entropy, int(cells.flat[i]))
            values[i] = self._path(model, draws[i], int(orders[i]), values[i] if is_linked[i] else None, rng)
            if self.days is not None:
                values[i, self.lead :] += climatology[i, self.days]
            model.limits.clip(values[i])
        return values[:, self.lead :].reshape(*shape, self.steps)

    def _path(
        self, model: Specification, draws: Array, order: int, noise: Array | None, rng: np.random.Generator
    ) -> Array:
        space = model.space(order)
        parameters = Parameters(draws[rng.integers(len(draws)), None, : space.total].copy(), space)
        walker = model.process.stationary(model.course(parameters, np.empty(0), self.design), 0, rng)
        noise = rng.standard_normal(self.lead + self.steps) if noise is None else noise
        return walker.walk(noise[:, None])[:, 0]


def _checked_chunks(chunks: Any, dims: tuple[str, ...], shape: tuple[int, ...], steps: int) -> Chunks:
    from dask.array.core import normalize_chunks

    if chunks is None or (isinstance(chunks, str) and chunks == "auto"):
        return subdivided(tuple((size,) for size in shape), max(_CHUNK_BYTES // (8 * steps), 1))
    if not isinstance(chunks, Mapping):
        raise InputError(f"chunks must be 'auto' or a dict of sizes by dimension, not {chunks!r}.")
    sizes = [chunks.get(dim, -1) for dim in dims]
    return tuple(normalize_chunks((size,), (length,))[0] for size, length in zip(sizes, shape, strict=True))


def _lazily(run: _Run, arrays: list[NDArray[Any]], chunks: Chunks) -> Any:
    import dask.array as da

    axes, pairs, time = tuple(range(len(chunks))), list[Any](), len(chunks)
    for i, array in enumerate(arrays):
        own = tuple(10 * (i + 1) + time + k for k in range(array.ndim - len(axes)))
        pairs += [da.from_array(array, (*chunks, *[-1] * len(own)), name=False), axes + own]
    return da.blockwise(
        lambda *parts: run.block(*parts),
        (*axes, time),
        *pairs,
        new_axes={time: run.steps},
        concatenate=True,
        name=f"simulate-{uuid.uuid4().hex}",
        meta=np.empty((0,) * (time + 1)),
    )


def _draws(data: xr.Dataset, recipe: Recipe) -> Array:
    """Each cell's flat vectors of parameters, shaped (*cells, draws, entries)."""
    shape, count, suffix = data["order"].shape, *((data.sizes[DRAW], "_draws") if recipe.is_bayesian else (1, ""))
    parts = [data[block.name + suffix].values.reshape(*shape, count, len(block)) for block in blocks_of(recipe)]
    return np.concatenate(parts, -1)


def simulate(
    data: xr.Dataset, recipe: Recipe, layout: Layout, steps: int, entropy: int, dependence: bool, chunks: Any
) -> xr.DataArray:
    order, now, lead = data["order"], recipe.length, min(recipe.length, _LEAD_IN)
    for dim, size in chunks.items() if isinstance(chunks, Mapping) else ():
        choice(dim, "A key of chunks", layout.dims)
        whole_number(1 if size == -1 else size, f"chunks[{dim!r}]", 1)
    curves = recipe.curves
    if curves.horizon < math.inf:
        raise InputError(
            "A model with terms of the past has no stationary paths, so this grid cannot be simulated. Fit it with "
            "order, ma or seasonal in their place."
        )
    check_values(
        steps * sum(len(term.labels) for term in curves.all_terms), "The steps and columns", "Use fewer of either."
    )
    index = recipe.clock.index(now, now + steps)
    design = curves.design(Observations(np.empty(0), recipe.clock), now + steps, now - lead)
    days = Days.of(index).place if CLIMATOLOGY in data else None
    run = _Run(recipe, steps, lead, design, days, entropy)
    nothing = np.zeros((*order.shape, 1), np.int16)
    arrays: list[NDArray[Any]] = [
        np.arange(order.size).reshape(order.shape),
        order.values,
        data[PARTS].values,
        data[EXTREMES].values,
        _draws(data, recipe),
        data[FACTOR].values if dependence else nothing,
        nothing if days is None else data[CLIMATOLOGY].values,
    ]
    if chunks is None and 8 * math.prod(order.shape) * (lead + steps) <= LAZY_BYTES:
        values = run.block(*arrays)
    else:
        values = _lazily(run, arrays, _checked_chunks(chunks, layout.cell_dims, order.shape, lead + steps))
    field = xr.DataArray(values, order.coords, (*layout.cell_dims, layout.time), attrs=dict(layout.attrs))
    field.name = layout.name  # the constructor would take None as leave to use Dask's name
    field = field.assign_coords({layout.time: index.rename(layout.time)}).transpose(*layout.dims)
    by_time = isinstance(chunks, Mapping) and layout.time in chunks
    return field.chunk({layout.time: chunks[layout.time]}) if by_time else field
