"""The posterior's density in the sampling coordinates, as machine code that a sampler can call with no graph.

`model.to_pymc()` has the same density, and a test holds the two equal.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import carray, float64, int64
from numba.core import types

from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.coordinates import Coordinates, constrain, constrain_pullback
from bayes_tghar.core.linking import COUNT, COUNTS, MATRIX, NUMBER, VECTOR, address_of, caller, pointer
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.model.density import log_posterior
from bayes_tghar.model.problem import Problem

_WITH_GRADIENT = types.Tuple((NUMBER, VECTOR))
_POSTERIOR = _WITH_GRADIENT(VECTOR, COUNT, COUNTS, COUNTS, COUNTS, VECTOR, MATRIX, MATRIX, MATRIX, MATRIX)
_CONSTRAIN = types.Tuple((VECTOR, NUMBER))(VECTOR, MATRIX, MATRIX, VECTOR)
_PULLBACK = VECTOR(VECTOR, MATRIX, MATRIX, VECTOR, VECTOR, NUMBER)
_call_posterior, _call_constrain, _call_pullback = map(caller, (_POSTERIOR, _CONSTRAIN, _PULLBACK))

# A table has a row for each array of the program and of the coordinates, and a last one of those kernels' addresses.
_ROWS = 12
_NUMBERS = types.CPointer(NUMBER)


@inline
def _counts(table: Indices, i: int) -> Indices:
    return carray(pointer(table[i, 0]), table[i, 2], int64)


@inline
def _matrix(table: Indices, i: int) -> Array:
    return carray(pointer(table[i, 0]), (table[i, 1], table[i, 2]), float64)


@kernel
def _evaluate(u: Array, table: Indices, with_density: bool) -> tuple[Array, float, Array]:
    """theta at u; and, if asked, the log density of u and its gradient."""
    i = np.intp(0)  # not a literal, for each of which Numba would compile the callee again
    frame, axes, shear, code = _matrix(table, i + 8), _matrix(table, i + 9), _matrix(table, i + 10)[0], table[-1]
    theta, value = _call_constrain(code[1], (u, frame, axes, shear))
    if not with_density:
        return theta, value, theta
    counts, weights = (_counts(table, i), _counts(table, i + 1), _counts(table, i + 2)), _matrix(table, i + 3)[0]
    tables = _matrix(table, i + 4), _matrix(table, i + 5), _matrix(table, i + 6), _matrix(table, i + 7)
    posterior, d_theta = _call_posterior(code[0], (theta, i, *counts, weights, *tables))
    if not math.isfinite(value + posterior):
        return theta, -math.inf, np.zeros(u.size)
    return theta, value + posterior, _call_pullback(code[2], (u, frame, axes, shear, d_theta, 1.0))


@inline
def _for_c(size: Any, u: Any, gradient: Any, value: Any, table: Any, force: float) -> int:
    """nutpie's convention: 0 for success, and a positive number for a point that counts as a divergence."""
    _, value[0], slope = _evaluate(carray(u, size), carray(table, (_ROWS, 3), int64), size >= 0)
    total = value[0]
    for j in range(slope.size):
        gradient[j], total = force * slope[j], total + 0.0 * slope[j]
    return 0 if math.isfinite(total) else 4


@kernel
def _density_for_c(size: Any, u: Any, gradient: Any, value: Any, table: Any) -> int:
    return _for_c(size, u, gradient, value, table, 1.0)


@kernel
def _doubled_for_c(size: Any, u: Any, gradient: Any, value: Any, table: Any) -> int:
    return _for_c(size, u, gradient, value, table, 2.0)


@kernel
def _theta_for_c(size: Any, entries: Any, u: Any, out: Any, table: Any) -> int:
    theta = _evaluate(carray(u, size), carray(table, (_ROWS, 3), int64), size < 0)[0]
    for j in range(theta.size):
        out[j] = theta[j]
    return 0


@dataclass(frozen=True, eq=False)
class Target:
    """It keeps alive the arrays that its table points to."""

    arrays: tuple[Any, ...]
    table: Indices

    @classmethod
    def of(cls, problem: Problem, coordinates: Coordinates) -> "Target":
        arrays = tuple(np.ascontiguousarray(np.atleast_2d(array)) for array in (*problem.program, *coordinates))
        kernels = (log_posterior, _POSTERIOR), (constrain, _CONSTRAIN), (constrain_pullback, _PULLBACK)
        rows = [(array.ctypes.data, *array.shape) for array in arrays]
        return cls(arrays, np.array([*rows, [address_of(*each) for each in kernels]], np.intp))

    def __call__(self, u: Array) -> tuple[float, Array]:
        """The log posterior density of u, up to a constant, and its gradient."""
        return _evaluate(u, self.table, True)[1:]

    def at(self, u: Array) -> tuple[Array, float]:
        """theta, and the log density of u."""
        return _evaluate(u, self.table, True)[:2]

    @staticmethod
    def addresses_for_c(doubled: bool) -> tuple[int, int]:
        """Those of the density, with its gradient or twice that, and of the map to theta. The table comes last."""
        density = COUNT(types.uint64, _NUMBERS, _NUMBERS, _NUMBERS, types.voidptr)
        theta = COUNT(types.uint64, types.uint64, _NUMBERS, _NUMBERS, types.voidptr)
        chosen = _doubled_for_c if doubled else _density_for_c
        return address_of(chosen, density, True), address_of(_theta_for_c, theta, True)
