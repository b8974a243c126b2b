"""Cut the cells into rectangles: slabs that bound what is in memory, and within them tiles, one for each task."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

Chunks = tuple[tuple[int, ...], ...]
Region = tuple[slice, ...]


def fitting_shape(sizes: Sequence[int], count: int) -> tuple[int, ...]:
    """A shape within `sizes` of at most `count` items, and at least one. The last axes fill first."""
    shape: list[int] = []
    for size in reversed(sizes):
        shape.insert(0, min(size, max(count // math.prod(shape), 1)))
    return tuple(shape)


def subdivided(chunks: Chunks, count: int) -> Chunks:
    """The chunks, each cut evenly until none has more than `count` items."""
    shape = fitting_shape([max(axis) for axis in chunks], count)
    return tuple(
        tuple((size + i) // parts for size in axis for parts in [math.ceil(size / most)] for i in range(parts))
        for axis, most in zip(chunks, shape, strict=True)
    )


def regrouped(chunks: Chunks, count: int) -> Chunks:
    """Chunks of at most `count` items that are unions of the given ones, or parts if those are too large."""
    largest = math.prod(max(axis) for axis in chunks)
    if largest > count:
        return subdivided(chunks, count)
    together = fitting_shape([len(axis) for axis in chunks], count // largest)
    return tuple(
        tuple(sum(axis[i : i + step]) for i in range(0, len(axis), step))
        for axis, step in zip(chunks, together, strict=True)
    )


def regions(chunks: Chunks) -> Iterator[Region]:
    """Each chunk's place, in C order."""
    edges = (np.cumsum([0, *axis]).tolist() for axis in chunks)
    return itertools.product(*([slice(*pair) for pair in itertools.pairwise(each)] for each in edges))
