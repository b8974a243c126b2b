"""The Dask graphs that fit a field, one for each slab of cells.

Climate output is often chunked along time, and one graph that turned it into whole series would hold all of it
at once. A graph a slab reads such data several times instead, in bounded memory.
"""

import math
import uuid
from collections.abc import Callable, Iterator
from typing import Any

import dask
import numpy as np
import xarray as xr
from dask.array.core import normalize_chunks
from numpy.typing import NDArray

from bayes_tghar.grid.cells import Outcome
from bayes_tghar.grid.field import Field
from bayes_tghar.grid.plan import Plan
from bayes_tghar.grid.tiles import Chunks, regions, regrouped, subdivided

SLAB_BYTES = 2**27
_SLAB_CELLS = 20_000
_READ_BYTES = 2**24
_TASK_SECONDS = 0.5
_TASKS_A_WORKER = 4


def _stored_chunks(values: xr.Variable, dims: tuple[str, ...]) -> Chunks:
    """The chunks that the values have in Dask, or else in their file."""
    stored = values.chunksizes or values.encoding.get("preferred_chunks", {})
    sizes, given = [values.sizes[dim] for dim in dims], [stored.get(dim, -1) for dim in dims]
    # A file's uneven chunks describe it before any selection, so only their size is of use.
    given = given if values.chunks else [int(np.max(each)) for each in given]
    return tuple(tuple(filter(None, axis)) for axis in normalize_chunks(tuple(given), tuple(sizes))) if dims else ()


def _in_dask(slab: xr.Variable, stored: Chunks, stored_times: int, field: Field) -> Any:
    """The slab as a Dask array with time last. A file is read in pieces that follow its own chunks."""
    dims, time = field.layout.cell_dims, field.layout.time
    if slab.chunks is None:
        room = _READ_BYTES // slab.dtype.itemsize
        unit = [min(max(axis), slab.sizes[dim]) for dim, axis in zip(dims, stored, strict=True)]
        times = max(room // math.prod(unit) // stored_times, 1) * stored_times
        cells = max(room // slab.sizes[time], math.prod(unit))
        pieces = regrouped(normalize_chunks(tuple(unit), tuple(slab.sizes[dim] for dim in dims)), cells) if dims else ()
        slab = slab.chunk({**dict(zip(dims, pieces, strict=True)), time: times}, name=f"read-{uuid.uuid4().hex}")
    return field.masked(slab.transpose(*dims, time).data)


def slabs(
    field: Field, plan: Plan, known: NDArray[np.uint64], fit: Callable[..., Outcome], workers: int, breadth: int = 1
) -> Iterator[list[Any]]:
    """Each slab's tasks, which call `fit` as `fit_block` is called. `breadth` multiplies a slab's size."""
    values, dims, time = field.values, field.layout.cell_dims, field.layout.time
    stored, numbers = _stored_chunks(values, dims), np.arange(known.size).reshape(field.shape)
    stored_times = int(np.max(values.encoding.get("preferred_chunks", {}).get(time, 1)))
    slab_cells = breadth * min(max(SLAB_BYTES // (values.sizes[time] * values.dtype.itemsize), 1), _SLAB_CELLS)
    tile_cells = max(min(int(_TASK_SECONDS / plan.seconds_a_cell), known.size // (_TASKS_A_WORKER * workers)), 1)
    # Bound to a function, the plan is opaque to Dask, which would search a dataclass for collections.
    task = dask.delayed(lambda *parts: fit(*parts, plan), name=f"fit-{uuid.uuid4().hex}", pure=False)
    for region in regions(regrouped(stored, slab_cells)):
        array = _in_dask(values[dict(zip(dims, region, strict=True))], stored, stored_times, field)
        tiles = subdivided(array.chunks[:-1], tile_cells)
        blocks = array.rechunk((*tiles, -1), method="tasks").to_delayed().ravel()
        cells = (np.ravel(numbers[region][tile]) for tile in regions(tiles))
        yield [task(block, each, known[each]) for block, each in zip(blocks, cells, strict=True)]
