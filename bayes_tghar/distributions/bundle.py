"""All of a sampler's data as one vector. nutpie compiles for over a second for each shared variable."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.coordinates import Coordinates
from bayes_tghar.core.course import Indices
from bayes_tghar.core.transform import Array
from bayes_tghar.distributions.kernel_op import VECTOR, KernelOp

_SIZES = 6
_PARTS = 6
_HEADER = _SIZES + 2 * _PARTS


def bundle(sizes: Indices, y: Array, design: Array, prior: Array, coordinates: Coordinates) -> Array:
    """The sizes, then the rows and columns of each array, then the arrays."""
    parts = [np.atleast_2d(part) for part in (y, design, prior, *coordinates)]
    return np.concatenate([sizes, *(part.shape for part in parts), *(part.ravel() for part in parts)], dtype=float)


@inline
def _part(data: Array, which: int) -> Array:
    start = _HEADER
    for i in range(which):
        start += int(data[_SIZES + 2 * i] * data[_SIZES + 2 * i + 1])
    rows, columns = int(data[_SIZES + 2 * which]), int(data[_SIZES + 2 * which + 1])
    return data[start : start + rows * columns].reshape((rows, columns))


@kernel
def _unbundle(data: Array) -> tuple[Any, ...]:
    sizes = np.empty(_SIZES, np.int64)
    for i in range(_SIZES):
        sizes[i] = int(data[i])
    one = np.intp(1)  # not a literal, for which Numba would compile `_part` once a value
    y, shear = _part(data, 0 * one)[0], _part(data, 5 * one)[0]
    return sizes, y, _part(data, one), _part(data, 2 * one), _part(data, 3 * one), _part(data, 4 * one), shear


class Unbundle(KernelOp):
    """The inverse of `bundle`, with the coordinates as their three arrays. Nothing large is copied."""

    kernel, arguments = staticmethod(_unbundle), (VECTOR,)

    def __init__(self) -> None:
        self.view_map = {output: [0] for output in range(1, 1 + _PARTS)}

    def output_types(self, *inputs: Any) -> list[Any]:
        return [pt.lvector, pt.dvector, *[pt.dmatrix] * 4, pt.dvector]

    def output_shapes(self, node: Any, shapes: Sequence[Any]) -> list[Any]:
        header = node.inputs[0][_SIZES:_HEADER].astype("int64")
        pairs = [(header[2 * i], header[2 * i + 1]) for i in range(_PARTS)]
        return [(_SIZES,), pairs[0][1:], *pairs[1:-1], pairs[-1][1:]]
