"""The change of variables that both likelihoods share: z = tau^-1(residual / omega), and its Jacobian.

With `knots` > 0 the exact inverse gives way to the paper's: linear between that many knots, evenly spaced on
[-10, 10] and continued at the same spacing beyond. Derivatives come from the implicit function theorem.
"""

import math

import numpy as np
from numba import float64

from bayes_tghar.core.compiled import BLOCK, inline, kernel, scratch, summing
from bayes_tghar.core.curve import accumulate, load
from bayes_tghar.core.elementary import exp, exp_family, log
from bayes_tghar.core.inverse import invert_block
from bayes_tghar.core.transform import Array

SEGMENT = 4 * BLOCK
"""Times that a likelihood works on at once, which bounds its temporaries."""

_KNOT_REACH = 10.0


@inline
def _knot(z: float, g: float, h: float) -> tuple[float, float, float]:
    """tau at a knot, and its derivatives in g and h."""
    _, exprel, derivative = exp_family(g * z)
    tail = exp(0.5 * h * z * z)
    return z * exprel * tail, z * z * derivative * tail, 0.5 * z * z * z * exprel * tail


@kernel
def _interpolate(t: float, z: float, g: float, h: float, knots: int) -> tuple[float, float, float, float]:
    """The piecewise-linear inverse of t and its derivatives in t, g and h. z is any point of t's piece."""
    spacing = 2.0 * _KNOT_REACH / (knots - 1)
    left = np.floor((z + _KNOT_REACH) / spacing) * spacing - _KNOT_REACH
    low, low_g, low_h = _knot(left, g, h)
    high, high_g, high_h = _knot(left + spacing, g, h)
    share, z_t = (t - low) / (high - low), spacing / (high - low)
    z_g = -z_t * (low_g + share * (high_g - low_g))
    return left + share * spacing, z_t, z_g, -z_t * (low_h + share * (high_h - low_h))


@kernel
def gaussianise(residual: Array, start: int, omega: Array, g: Array, h: Array, knots: int) -> Array:
    """z for residuals that begin at time `start`: NaN where they are NaN, infinite beyond the support."""
    z = np.empty(residual.size)
    t, skew, tail, root = scratch(float64), scratch(float64), scratch(float64), scratch(float64)
    for first in range(0, residual.size, BLOCK):
        count, part, out = min(BLOCK, residual.size - first), residual[first:], z[first:]
        load(omega, start + first, count, t)
        load(g, start + first, count, skew)
        load(h, start + first, count, tail)
        for i in range(count):
            t[i] = 0.0 if math.isnan(part[i]) else part[i] / t[i]
        invert_block(t, skew, tail, root, count)
        if knots:
            for i in range(count):
                between = _interpolate(t[i], root[i], skew[i], tail[i], knots)[0]
                root[i] = between if math.isfinite(between) else math.inf
        for i in range(count):
            out[i] = math.nan if math.isnan(part[i]) else root[i]
    return z


@summing
def gaussianise_pullback(
    residual: Array,
    z: Array,
    d_z: Array,
    start: int,
    lead: int,
    weights: Array,
    curves: tuple[Array, Array, Array],
    gradients: tuple[Array, Array, Array],
    knots: int,
) -> float:
    """Add the log-Jacobian to a latent log-density whose gradient is d_z, and carry the gradient back.

    Returns the log-Jacobian, sum(-log omega - log tau'(z)) over the observed points after the first `lead`,
    each by its weight.
    Adds to the gradients of the curves (omega, g, h), and turns d_z into the gradient in the residual.
    """
    omega, g, h = scratch(float64), scratch(float64), scratch(float64)
    exponential, skewed, skewed_g = scratch(float64), scratch(float64), scratch(float64)
    x, t, counted = scratch(float64), scratch(float64), scratch(float64)
    z_t, z_g, z_h = scratch(float64), scratch(float64), scratch(float64)
    total = 0.0
    for first in range(0, z.size, BLOCK):
        count, part, d_part, roots = min(BLOCK, z.size - first), residual[first:], d_z[first:], z[first:]
        load(curves[0], start + first, count, omega)
        load(curves[1], start + first, count, g)
        load(curves[2], start + first, count, h)
        load(weights, start + first, count, counted)
        for i in range(count):
            observed = (abs(part[i]) < math.inf) & (abs(roots[i]) < math.inf)
            x[i] = roots[i] if observed else 0.0
            t[i] = part[i] / omega[i] if observed else 0.0
            d_part[i] = d_part[i] if observed else 0.0
            counted[i] = counted[i] if observed & (first + i >= lead) else 0.0
        for i in range(count):
            exponential[i], exprel, derivative = exp_family(g[i] * x[i])
            skewed[i], skewed_g[i] = x[i] * exprel, x[i] * x[i] * derivative
        # tau' = slope * exp(h z^2 / 2), and exp(-h z^2 / 2) = skewed / t needs no exponential.
        for i in range(count):
            slope = exponential[i] + h[i] * x[i] * skewed[i]
            total -= counted[i] * (log(omega[i] * slope) + 0.5 * h[i] * x[i] * x[i])
        if knots:
            for i in range(count):
                _, z_t[i], z_g[i], z_h[i] = _interpolate(t[i], x[i], g[i], h[i], knots)
        for i in range(count):
            e, u, v = exponential[i], skewed[i], x[i]
            reciprocal = 1.0 / (e + h[i] * v * u)
            pull = d_part[i] - counted[i] * (h[i] * v + (g[i] * e + h[i] * (u + v * e)) * reciprocal)
            by_t = z_t[i] if knots else reciprocal * (u / t[i] if abs(t[i]) > 1e-100 else 1.0)
            by_g = z_g[i] if knots else -skewed_g[i] * reciprocal
            by_h = z_h[i] if knots else -0.5 * v * v * u * reciprocal
            g[i] = pull * by_g - counted[i] * v * (e + h[i] * skewed_g[i]) * reciprocal
            h[i] = pull * by_h - counted[i] * v * (0.5 * v + u * reciprocal)
            inverse_omega = 1.0 / omega[i]
            d_part[i] = pull * by_t * inverse_omega
            omega[i] = -d_part[i] * t[i] - counted[i] * inverse_omega
        accumulate(gradients[0], start + first, count, omega, 1.0)
        accumulate(gradients[1], start + first, count, g, 1.0)
        accumulate(gradients[2], start + first, count, h, 1.0)
    return total
