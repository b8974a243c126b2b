"""Tukey's g-and-h transform, tau(z) = (exp(g z) - 1) / g * exp(h z^2 / 2)."""

import math

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.elementary import EXP_LIMIT, exp, exp_family

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


@kernel
def log_excess(x: float, size: float, g: float, h: float) -> float:
    """log(tau(x) / size) for positive x and size, without overflow or needless cancellation."""
    u = g * x
    if abs(u) > 1.0:
        growth = max(u, 0.0) + math.log1p(-math.exp(-abs(u)))
        ratio, log_ratio = abs(g) * size, math.log(abs(g)) + math.log(size)
    else:
        growth = math.log(math.expm1(u) / u) if u != 0.0 else 0.0
        ratio, log_ratio = size / x, math.log(size) - math.log(x)
    if 1e-300 < ratio < 1e300:
        log_ratio = math.log(ratio)
    return growth - log_ratio + 0.5 * (h * x) * x


@kernel
def tau_point(z: float, g: float, h: float) -> float:
    """tau at one point, for any input; at z = +-inf, the end of the support."""
    if math.isnan(z + g + h):
        return math.nan
    if math.isinf(z):
        return -1.0 / g if h == 0.0 and g * z < 0.0 else z
    u, spread = g * z, 0.5 * (h * z) * z
    if u > EXP_LIMIT or spread > EXP_LIMIT:
        return math.copysign(math.exp(log_excess(abs(z), 1.0, g if z > 0.0 else -g, h)), z)
    return (z if abs(u) < 1e-17 else math.expm1(u) / g) * math.exp(spread)


@inline
def tau_ordinary(z: float, g: float, h: float) -> float:
    """tau for vectorised loops, exact while g z and h z^2 / 2 are below EXP_LIMIT."""
    return z * exp_family(g * z)[1] * exp(0.5 * h * z * z)


@kernel
def tau(z: Array, g: Array, h: Array) -> Array:
    """tau of each point. The three arrays are one-dimensional and equally long."""
    t = np.empty(z.size)
    unusual = 0
    for i in range(z.size):
        x = z[i]
        ordinary = (abs(g[i] * x) < EXP_LIMIT) & (h[i] * x * x < EXP_LIMIT)
        t[i] = tau_ordinary(x, g[i], h[i]) if ordinary else math.nan
        unusual += not ordinary
    if unusual:
        for i in range(z.size):
            if math.isnan(t[i]):
                t[i] = tau_point(z[i], g[i], h[i])
    return t
