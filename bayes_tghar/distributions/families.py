"""Read a PyMC distribution with constant arguments into rows of a prior table."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import graph_inputs

from bayes_tghar.core import prior as table
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError

_INF = math.inf

# From the parameters of PyMC's random variable to (family, location, scale, two shapes, lower, upper).
_FAMILIES: dict[str, Callable[..., tuple[Any, ...]]] = {
    "Normal": lambda mu, sigma: (table.NORMAL, mu, sigma, 0, 0, -_INF, _INF),
    "HalfNormal": lambda mu, sigma: (table.NORMAL, mu, sigma, 0, 0, mu, _INF),
    "TruncatedNormal": lambda mu, sigma, lower, upper: (table.NORMAL, mu, sigma, 0, 0, lower, upper),
    "StudentT": lambda nu, mu, sigma: (table.STUDENT_T, mu, sigma, nu, 0, -_INF, _INF),
    "HalfStudentT": lambda nu, sigma: (table.STUDENT_T, 0, sigma, nu, 0, 0, _INF),
    "Cauchy": lambda alpha, beta: (table.STUDENT_T, alpha, beta, 1, 0, -_INF, _INF),
    "HalfCauchy": lambda *parameters: (table.STUDENT_T, 0, parameters[-1], 1, 0, 0, _INF),
    "Laplace": lambda mu, b: (table.LAPLACE, mu, b, 0, 0, -_INF, _INF),
    "Uniform": lambda lower, upper: (table.FLAT, 0, 1, 0, 0, lower, upper),
    "Beta": lambda alpha, beta: (table.BETA, 0, 1, alpha, beta, 0, 1),
    "Exponential": lambda scale: (table.GAMMA, 0, scale, 1, 0, 0, _INF),
    "Gamma": lambda alpha, scale: (table.GAMMA, 0, scale, alpha, 0, 0, _INF),
    "InverseGamma": lambda alpha, beta: (table.INVERSE_GAMMA, 0, beta, alpha, 0, 0, _INF),
    "LogNormal": lambda mu, sigma: (table.LOG_NORMAL, 0, np.exp(mu), sigma, 0, 0, _INF),
    "Flat": lambda: (table.FLAT, 0, 1, 0, 0, -_INF, _INF),
    "HalfFlat": lambda: (table.FLAT, 0, 1, 0, 0, 0, _INF),
}
_SHAPES = {table.STUDENT_T: 1, table.GAMMA: 1, table.INVERSE_GAMMA: 1, table.LOG_NORMAL: 1, table.BETA: 2}


def _family(op: Any) -> str:
    return type(op).__name__.removeprefix("PyMC").removesuffix("RV").replace("InvGamma", "InverseGamma")


def _constant(parameter: Any, what: str) -> Array:
    if not all(isinstance(leaf, Constant) for leaf in graph_inputs([parameter])):
        raise InputError(f"{what} must have constant arguments. For anything else, extend model.to_pymc().")
    with pytensor.config.change_flags(cxx=""), np.errstate(all="ignore"):
        return np.asarray(parameter.eval(mode="FAST_COMPILE"), dtype=float)


def read_prior(distribution: Any, what: str) -> Array:
    """One row for a scalar distribution, and one an entry for a vector."""
    node = getattr(distribution, "owner", None)
    op = getattr(node, "op", None)
    base = getattr(op, "base_rv_op", op)
    if node is None or _family(base) not in _FAMILIES:
        raise InputError(
            f"{what} must be a PyMC distribution made by .dist(), such as pm.Normal.dist(0, 1), of one of these "
            f"families: {', '.join(_FAMILIES)}, or a Truncated one. For anything else, extend model.to_pymc()."
        )
    inputs = [value for value in node.inputs if not str(value.type).startswith("RandomGenerator")]
    parameters = [_constant(value, what) for value in inputs[1:]]  # the first is the size
    lower, upper = (-_INF, _INF) if base is op else (parameters.pop(-2), parameters.pop())
    *row, low, high = _FAMILIES[_family(base)](*parameters)
    columns = np.broadcast_arrays(*row, np.maximum(low, lower), np.minimum(high, upper))
    rows = np.stack(columns, axis=-1).astype(float).reshape(-1, len(columns))
    positive = rows[:, table.SCALE : table.FIRST_SHAPE + _SHAPES.get(row[0], 0)]
    valid = np.isfinite(rows[:, : table.LOWER]).all() and (positive > 0).all()
    if not (valid and (rows[:, table.LOWER] < rows[:, table.UPPER]).all()):
        raise InputError(f"{what} has invalid arguments: scales and shapes must be positive, and bounds in order.")
    return rows
