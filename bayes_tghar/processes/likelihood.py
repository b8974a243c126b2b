"""What the likelihood kernels of both processes take and give.

    (x, offsets, weights, lags, mu, omega, g, h, phi, ma, motion, knots) -> Likelihood

x is the warped series, NaN in gaps, and `offsets` its bins, as `core.bins` describes them. The weights of the terms,
mu, omega, g and h each hold one value, or one a time. `knots` is 0 for the exact inverse of tau. A bin's term is the
log of its probability, not yet divided by its width. Invalid parameters give -inf and zero gradients.
"""

import math

import numpy as np
from numba.core import types

from bayes_tghar.core.autoregression import step_down
from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.curve import all_above, are_valid
from bayes_tghar.core.linking import COUNT, COUNTS, MATRIX, NUMBER, VECTOR
from bayes_tghar.core.transform import Array

Gradients = tuple[Array, Array, Array, Array, Array, Array, Array]
Likelihood = tuple[float, Array, Array, Array, Array, Array, Array, Array, Array]
"""The log-likelihood, and its gradients in the offsets and in mu to motion, each shaped as its argument."""

SIGNATURE = types.Tuple((NUMBER, MATRIX, *[VECTOR] * 7))(VECTOR, MATRIX, VECTOR, COUNTS, *[VECTOR] * 7, COUNT)


@inline
def _zeros(like: Array) -> Array:
    return np.zeros(like.size)


@kernel
def begin(x: Array, offsets: Array, weights: Array, arguments: Gradients) -> tuple[float, Array, Gradients]:
    """The value to start from, which is -inf for invalid parameters, and gradients of zero."""
    mu, omega, g, h, phi, ma, motion = arguments
    if (len(offsets) and offsets.shape != (2, x.size)) or (weights.size != 1 and weights.size != x.size):
        raise ValueError("Bins and weights must be given for each time.")
    minus = ma.copy()
    for j in range(ma.size):
        minus[j] = -ma[j]
    valid = are_valid(x, mu, omega, g, h) and all_above(motion, -math.inf)
    valid = valid and step_down(phi)[1][-1] > 0.0 and step_down(minus)[1][-1] > 0.0
    gradients = _zeros(mu), _zeros(omega), _zeros(g), _zeros(h), _zeros(phi), _zeros(ma), _zeros(motion)
    return 0.0 if valid else -math.inf, np.zeros(offsets.shape), gradients


@kernel
def finish(value: float, d_offsets: Array, gradients: Gradients) -> Likelihood:
    """The result, or -inf with zero gradients if anything overflowed or lay beyond the support."""
    finite = math.isfinite(value)
    for gradient in gradients:
        finite = finite and all_above(gradient, -math.inf)
    if not finite:
        d_offsets.fill(0.0)
        for gradient in gradients:
            gradient.fill(0.0)
    d_mu, d_omega, d_g, d_h, d_phi, d_ma, d_motion = gradients
    return value if finite else -math.inf, d_offsets, d_mu, d_omega, d_g, d_h, d_phi, d_ma, d_motion
