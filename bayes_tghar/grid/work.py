"""What a job over many series hands to the engine, and what comes back. A cell is one series."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.transform import Indices
from bayes_tghar.errors import UnfitSeries

OK = "ok"

Digests = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Results:
    """Some cells' numbers, and arrays with a row for each."""

    cells: Indices
    arrays: dict[str, NDArray[Any]]

    @classmethod
    def blank(cls, cells: Indices, rows: Mapping[str, tuple[tuple[int, ...], Any, Any]]) -> "Results":
        """`rows` has the shape, fill and type of each array's rows. A cell's digest is 0 until it has been done."""
        rows = {"digest": ((), 0, np.uint64), "status": ((), "", object), **rows}
        return cls(cells, {name: np.full((cells.size, *own[0]), own[1], own[2]) for name, own in rows.items()})

    def insert(self, part: "Results") -> None:
        """Copy a part into these results, which are those of every cell."""
        for name, array in self.arrays.items():
            array[part.cells] = part.arrays[name]


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a task gives back: how many cells it had, and the results of those that were not already known."""

    count: int
    results: Results


Task = tuple[Callable[..., Outcome], Any]
"""A function, and the Dask object that makes its one argument; None if it takes none."""


@dataclass(frozen=True, eq=False)
class Work:
    seconds_a_cell: float  # a guess, good to a factor of a few, that serves only to size tasks
    slabs: Callable[[Digests, int, int], Iterator[list[Task]]]
    """Batches of tasks, from the cells' known digests, the count of workers, and a multiple of a batch's size."""


def digest(*parts: bytes) -> int:
    """Of a cell's data, so that a result is used again only for the same. It is never 0."""
    return int.from_bytes(hashlib.sha256(b"".join(parts)).digest()[:8]) | 1


def status_of(error: Exception) -> str:
    if isinstance(error, UnfitSeries) and error.cause:
        return error.cause
    return f"failed: {str(error).partition('. ')[0][:200] or type(error).__name__}"
