"""Values that are known only to lie in a bin, and the normal probability of one.

`offsets` has two rows: how far each value's bin reaches below and above it. A censored value's bin is endless
on one side, and an exact value's has no width. With no rows at all, every value is exact.
"""

import math

import numpy as np

from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.curve import load
from bayes_tghar.core.elementary import LOG_SQRT_2PI, log
from bayes_tghar.core.gaussianise import gaussianise, gaussianise_pullback
from bayes_tghar.core.normal import PEAK, scaled_tail, vanishing_exp
from bayes_tghar.core.transform import Array

FAR = 1e100
"""Stands for an endless edge, so that its products with a density of 0 are 0."""


@inline
def bin_term(low: float, high: float) -> tuple[float, float, float]:
    """log P(low < Z < high) and its derivatives in both ends; the log-density where the ends coincide.

    The bin is mirrored into the lower half, and the density at its nearer end is taken out, so that no digits are
    lost however far out it lies.
    """
    mirrored = low + high > 0.0
    a, b = max(-high if mirrored else low, -FAR), min(-low if mirrored else high, FAR)
    outside = b < 0.0
    taken = 0.5 * b * b if outside else 0.0
    at_a = vanishing_exp(0.5 * (b - a) * (b + a) if outside else -0.5 * a * a)
    at_b = 1.0 if outside else vanishing_exp(-0.5 * b * b)
    mass = (scaled_tail(b) if outside else 1.0 - at_b * scaled_tail(b)) - at_a * scaled_tail(a)
    share = PEAK / mass
    value = log(mass) - taken if mass > 1e-300 else -math.inf
    d_low, d_high = -share * (at_b if mirrored else at_a), share * (at_a if mirrored else at_b)
    exact = low == high
    return -0.5 * low * low - LOG_SQRT_2PI if exact else value, -low if exact else d_low, 0.0 if exact else d_high


@kernel
def bin_terms(low: Array, high: Array) -> Array:
    """Rows of what `bin_term` gives. The last two add up to minus the mean of Z in the bin."""
    terms = np.empty((3, low.size))
    value, d_low, d_high = terms[0], terms[1], terms[2]
    for i in range(low.size):
        value[i], d_low[i], d_high[i] = bin_term(low[i], high[i])
    return terms


@kernel
def gaussianise_bins(residual: Array, offsets: Array, start: int, omega: Array, g: Array, h: Array) -> Array:
    """For residuals that begin at time `start`, rows of their bins' two edges and then of the z of each."""
    rows = np.empty((4, residual.size))
    for side in range(2):
        edge, out = rows[side], rows[2 + side]
        for t in range(residual.size):
            edge[t] = residual[t] + (offsets[side, start + t] if offsets.size else 0.0)
        load(
            gaussianise(edge, start, omega, g, h, 0 * start) if offsets.size or not side else rows[2], 0, out.size, out
        )
    return rows


@kernel
def exact_weights(weights: Array, offsets: Array) -> Array:
    """The weights of the terms that are densities, and so have a Jacobian. The others' are 0."""
    if not offsets.size:
        return weights
    counted = np.empty(offsets.shape[1])
    load(weights, 0, counted.size, counted)
    for t in range(counted.size):
        counted[t] = counted[t] if offsets[0, t] == offsets[1, t] else 0.0
    return counted


@kernel
def gaussianise_bins_pullback(
    rows: Array,
    d_z: Array,
    start: int,
    counted: Array,
    curves: tuple[Array, Array, Array],
    gradients: tuple[Array, Array, Array],
    d_offsets: Array,
) -> float:
    """As `gaussianise_pullback`, for both rows of d_z. Its first row becomes the gradient in the residual."""
    total, zero = 0.0, 0 * start  # not a literal, for which Numba would compile the callee again
    for side in range(2 if d_offsets.size else 1):
        weights = np.zeros(1) if side else counted
        total += gaussianise_pullback(
            rows[side], rows[2 + side], d_z[side], start, zero, weights, curves, gradients, zero
        )
    for t in range(d_z.shape[1] if d_offsets.size else 0):
        d_offsets[0, start + t] += d_z[0, t]
        d_offsets[1, start + t] += d_z[1, t]
        d_z[0, t] += d_z[1, t]
    return total
