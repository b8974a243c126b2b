"""Curves: a parameter over time, held as one value for all times or as one value for each."""

import math

import numpy as np

from bayes_tghar.core.compiled import inline, kernel, summing
from bayes_tghar.core.transform import Array


@inline
def load(curve: Array, start: int, count: int, block: Array) -> None:
    """Copy `count` values of a curve into a block."""
    if curve.size == 1:
        value = curve[0]
        for i in range(count):
            block[i] = value
    else:
        part = curve[start:]
        for i in range(count):
            block[i] = part[i]


@summing
def accumulate(d_curve: Array, start: int, count: int, block: Array, sign: float) -> None:
    """Add a block of per-time derivatives to a curve's gradient."""
    if d_curve.size == 1:
        total = 0.0
        for i in range(count):
            total += block[i]
        d_curve[0] += sign * total
    else:
        part = d_curve[start:]
        for i in range(count):
            part[i] += sign * block[i]


@kernel
def deviations(y: Array, mu: Array, start: int, stop: int) -> Array:
    """y - mu over a span of times."""
    part, result = y[start:stop], np.empty(stop - start)
    load(mu, start, stop - start, result)
    for i in range(result.size):
        result[i] = part[i] - result[i]
    return result


@kernel
def all_above(values: Array, bound: float) -> bool:
    """Whether every value is finite and greater than the bound."""
    bad = 0
    for i in range(values.size):
        bad += not ((values[i] > bound) & (values[i] < math.inf))
    return bad == 0


@kernel
def are_valid(y: Array, mu: Array, omega: Array, g: Array, h: Array) -> bool:
    """Whether the curves fit the series and lie in their ranges, and no observation is infinite."""
    infinite = 0
    for i in range(y.size):
        infinite += abs(y[i]) == math.inf
    for curve in (mu, omega, g, h):
        if curve.size != 1 and curve.size != y.size:
            raise ValueError("mu, omega, g and h must each have one value, or one for each time.")
    finite = all_above(mu, -math.inf) and all_above(g, -math.inf)
    return infinite == 0 and finite and all_above(omega, 0.0) and all_above(h, -5e-324)
