"""The tasks of a job, in slabs of cells that each make one Dask graph.

Climate output is often chunked along time, and one graph that turned it into whole series would hold all of it
at once. A graph a slab reads such data several times instead, in bounded memory.
"""

import math
import uuid
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from dask.array.core import normalize_chunks

from bayes_tghar.core.transform import Indices
from bayes_tghar.grid.field import Field
from bayes_tghar.grid.tiles import Chunks, regions, regrouped, subdivided
from bayes_tghar.grid.work import Outcome, Task

Maker = Callable[[Indices], Callable[..., Outcome]]
"""Gives the function of the task that does these cells."""

SLAB_BYTES = 2**27
_SLAB_CELLS = 20_000
_SLAB_TASKS = 500  # for each worker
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


def _cells_a_task(count: int, seconds_a_cell: float, workers: int) -> int:
    return max(min(int(_TASK_SECONDS / seconds_a_cell), count // (_TASKS_A_WORKER * workers)), 1)


def _cells_a_slab(seconds_a_cell: float, workers: int, breadth: int) -> int:
    """Few enough for a small graph, whose tasks each carry their covariates."""
    return min(breadth * _SLAB_CELLS, workers * _SLAB_TASKS * max(int(_TASK_SECONDS / seconds_a_cell), 1))


def field_slabs(field: Field, seconds_a_cell: float, task: Maker, workers: int, breadth: int) -> Iterator[list[Task]]:
    """Each slab's tasks, whose argument is a block with time last. `breadth` multiplies a slab's size."""
    values, dims, time = field.values, field.layout.cell_dims, field.layout.time
    stored, numbers = _stored_chunks(values, dims), np.arange(math.prod(field.shape)).reshape(field.shape)
    stored_times = int(np.max(values.encoding.get("preferred_chunks", {}).get(time, 1)))
    slab_cells = breadth * max(SLAB_BYTES // (values.sizes[time] * values.dtype.itemsize), 1)
    slab_cells = min(slab_cells, _cells_a_slab(seconds_a_cell, workers, breadth))
    for region in regions(regrouped(stored, slab_cells)):
        array = _in_dask(values[dict(zip(dims, region, strict=True))], stored, stored_times, field)
        tiles = subdivided(array.chunks[:-1], _cells_a_task(numbers.size, seconds_a_cell, workers))
        blocks = array.rechunk((*tiles, -1), method="tasks").to_delayed().ravel()
        cells = (np.ravel(numbers[region][tile]) for tile in regions(tiles))
        yield [(task(each), block) for block, each in zip(blocks, cells, strict=True)]


def list_slabs(count: int, seconds_a_cell: float, task: Maker, workers: int, breadth: int) -> Iterator[list[Task]]:
    """The same for cells whose tasks carry their own values."""
    size, step = _cells_a_slab(seconds_a_cell, workers, breadth), _cells_a_task(count, seconds_a_cell, workers)
    for start in range(0, count, size):
        cells = np.arange(start, min(start + size, count))
        yield [(task(cells[i : i + step]), None) for i in range(0, cells.size, step)]
