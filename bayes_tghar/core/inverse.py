"""The exact inverse of tau.

By tau(g, h)(-z) = -tau(-g, h)(z) it is enough to work on x = |z| and size = |t|, and to solve
log(x exprel(g x) / size) + h x^2 / 2 = 0. Two Halley steps in single precision and one in double do that for
nearly every point; the few that they leave unsettled go to a safeguarded scalar search.
"""

import math

import numpy as np
from numba import float32, float64

from bayes_tghar.core.compiled import BLOCK, inline, kernel, scratch
from bayes_tghar.core.elementary import exp_family, from_bits, log, rough_exp_family, rough_log, to_bits
from bayes_tghar.core.transform import Array, log_excess

# Halley's method triples the digits, so a relative step this small leaves an error below rounding.
_SETTLED = 3e-6
# Outside these magnitudes an intermediate value could overflow.
_TINY, _HUGE = 1e-100, 1e100
_LARGEST = float(np.finfo(np.float64).max)


@inline
def _first_guess(size: float, g: float, h: float) -> float:
    # The Pade form of log1p(g size) / g undoes the skewness, and the square root undoes the tail.
    one, u = float32(1), g * size
    unskewed = size * (float32(6) + u) / (float32(6) + float32(4) * u) if u > -one else float32(2.5) * size
    weight = h * (one if u > float32(0) else one - u / (one - u))
    y = (weight + (float32(1e-3) if u < float32(3) else float32(0.1) * g * g)) * unskewed * unskewed
    return unskewed * math.sqrt(rough_log(one + y) / y) if y > float32(1e-3) else unskewed


@inline
def _halley(x: float, g: float, h: float, rate: float, log_ratio: float) -> float:
    """The relative step from x, given rate = exp(g x) / exprel(g x) and log(x exprel(g x) / size).

    Derivatives are scaled by powers of x, so that a tiny x is safe.
    """
    half, spread = float32(0.5), h * x * x
    value = log_ratio + half * spread
    first = rate + spread
    second = rate * (g * x - rate) + spread
    denominator, guard = first * first - half * value * second, half * half * first * first
    step = -value * first / (denominator if denominator > guard else guard)
    step = float32(-0.75) if step < float32(-0.75) else step
    return float32(3) if step > float32(3) else step


@inline
def _is_settled(step: float, x: float, size: float, g: float, h: float) -> bool:
    in_range = (size > _TINY) & (size < _HUGE) & (x > _TINY) & (g * x < 200.0) & (abs(g) + h < _HUGE)
    return (abs(step) < _SETTLED) & in_range & ((h > 0.0) | (g * size > -1.0))


@kernel
def _search(t: float, g: float, h: float, x: float) -> float:
    """The inverse at one point, for any input, from a guess x at its magnitude."""
    if math.isnan(t + g + h):
        return math.nan
    if t == 0.0 or math.isinf(t):
        return t
    size, g = abs(t), (g if t > 0.0 else -g)
    if h == 0.0:
        u = g * size
        if u <= -1.0:
            return math.copysign(math.inf, t)
        if abs(u) < 1e-17:
            return t
        return math.copysign((math.log1p(u) if u < _HUGE else math.log(g) + math.log(size)) / g, t)
    for _ in range(25):
        exponential, exprel, _ = exp_family(g * x)
        step = _halley(x, g, h, exponential / exprel, log(x * exprel / size))
        x += x * step
        if _is_settled(step, x, size, g, h):
            return math.copysign(x, t)
    # Positive floats are ordered as their bits are, so 63 halvings find the root wherever it is.
    low, high = 0, to_bits(_LARGEST)
    while high - low > 1:
        middle = low + (high - low) // 2
        if log_excess(from_bits(middle), size, g, h) < 0.0:
            low = middle
        else:
            high = middle
    return math.copysign(from_bits(high), t)


@kernel
def tau_inverse_point(t: float, g: float, h: float) -> float:
    """The inverse at one point, for any input. Beyond the support that h = 0 has, it is +-inf."""
    return _search(t, g, h, float64(_first_guess(float32(abs(t)), float32(g if t > 0.0 else -g), float32(h))))


@kernel
def invert_block(t: Array, g: Array, h: Array, z: Array, count: int) -> None:
    """Write the inverses of the first `count` points, at most BLOCK, to z.

    Each pass is its own loop: a short chain of dependent operations overlaps with its neighbours', a long
    one stalls.
    """
    size32, g32, h32, x32 = scratch(float32), scratch(float32), scratch(float32), scratch(float32)
    rate32, ratio32 = scratch(float32), scratch(float32)
    x, rate, ratio = scratch(float64), scratch(float64), scratch(float64)
    for i in range(count):
        size32[i] = abs(t[i]) + 1e-15
        g32[i] = g[i] if t[i] > 0.0 else -g[i]
        h32[i] = h[i]
    for i in range(count):
        x32[i] = _first_guess(size32[i], g32[i], h32[i])
    for _ in range(2):
        for i in range(count):
            exponential32, exprel32 = rough_exp_family(g32[i] * x32[i])
            rate32[i], ratio32[i] = exponential32 / exprel32, x32[i] / size32[i] * exprel32
        for i in range(count):
            ratio32[i] = rough_log(ratio32[i])
        for i in range(count):
            x32[i] += x32[i] * _halley(x32[i], g32[i], h32[i], rate32[i], ratio32[i])
    for i in range(count):
        x[i] = float64(x32[i]) if abs(t[i]) > 1e-9 else abs(t[i])
        exponential, exprel, _ = exp_family((g[i] if t[i] > 0.0 else -g[i]) * x[i])
        rate[i], ratio[i] = exponential / exprel, x[i] / abs(t[i]) * exprel
    for i in range(count):
        ratio[i] = log(ratio[i])
    unsettled = 0
    for i in range(count):
        size, skew = abs(t[i]), (g[i] if t[i] > 0.0 else -g[i])
        step = _halley(x[i], skew, h[i], rate[i], ratio[i])
        root = x[i] + x[i] * step
        settled = _is_settled(step, root, size, skew, h[i])
        z[i] = math.copysign(root, t[i]) if settled else (t[i] if size == 0.0 else math.nan)
        unsettled += (not settled) & (size > 0.0)
    if unsettled:
        for i in range(count):
            if math.isnan(z[i]):
                z[i] = _search(t[i], g[i], h[i], x[i])


@kernel
def tau_inverse(t: Array, g: Array, h: Array) -> Array:
    """The inverse of each point. g and h are as long as t, or both hold one value."""
    z = np.empty(t.size)
    shared = g.size != t.size
    if shared:
        g, h = np.full(BLOCK, g[0]), np.full(BLOCK, h[0])
    for start in range(0, t.size, BLOCK):
        offset = 0 if shared else start
        invert_block(t[start:], g[offset:], h[offset:], z[start:], min(BLOCK, t.size - start))
    return z
