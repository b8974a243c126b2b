"""From one flat parameter vector to a likelihood's arguments, and their gradient back again.

The vector is laid out as `Sizes.places` says, with partial autocorrelations in place of phi. `sizes` is that
tuple as an array, and the design has a row for each coefficient of beta and of the three sets of terms.
"""

import math

import numpy as np

from bayes_tghar.core.autoregression import step_up, step_up_pullback
from bayes_tghar.core.compiled import kernel, summing
from bayes_tghar.core.course import Indices
from bayes_tghar.core.elementary import exp
from bayes_tghar.core.parameters import H_CEILING, OMEGA, XI, G, H
from bayes_tghar.core.transform import Array

Arguments = tuple[Array, Array, Array, Array, Array, Array]
"""mu, omega, g, h, phi and volatility."""


@kernel
def _linear(intercept: float, theta: Array, design: Array, sizes: Indices, which: int) -> Array:
    """The intercept plus the terms of curve `which`; a single value if it has none."""
    first = 0
    for earlier in range(which):
        first += sizes[earlier]
    curve = np.full(design.shape[1] if sizes[which] else 1, intercept)
    for row in range(first, first + sizes[which]):
        column, weight = design[row], theta[4 + row]
        for t in range(curve.size):
            curve[t] += weight * column[t]
    return curve


@summing
def _linear_pullback(d_curve: Array, design: Array, sizes: Indices, which: int, d_theta: Array) -> float:
    """Set the gradient of curve `which`'s terms, and return the intercept's."""
    first, d_intercept = 0, 0.0
    for earlier in range(which):
        first += sizes[earlier]
    for row in range(first, first + sizes[which]):
        column, total = design[row], 0.0
        for t in range(d_curve.size):
            total += d_curve[t] * column[t]
        d_theta[4 + row] = total
    for t in range(d_curve.size):
        d_intercept += d_curve[t]
    return d_intercept


@kernel
def expand(theta: Array, sizes: Indices, design: Array) -> Arguments:
    """The likelihood's arguments at theta."""
    xi, omega, g, h = np.intp(XI), np.intp(OMEGA), np.intp(G), np.intp(H)
    scale, tail = _linear(0.0, theta, design, sizes, omega), _linear(0.0, theta, design, sizes, h)
    base = theta[OMEGA]
    for t in range(scale.size):
        scale[t] = base * exp(scale[t])
    base = theta[H]
    if sizes[H]:
        for t in range(tail.size):
            odds = base * exp(tail[t])
            tail[t] = H_CEILING * odds / (H_CEILING - base + odds) if 0.0 <= base <= H_CEILING else math.nan
    else:
        tail[0] = base
    lags = theta.size - sizes[5]
    phi, volatility = step_up(theta[lags:])[sizes[5]].copy(), theta[lags - sizes[4] : lags].copy()
    mu, skew = _linear(theta[XI], theta, design, sizes, xi), _linear(theta[G], theta, design, sizes, g)
    return mu, scale, skew, tail, phi, volatility


@summing
def expand_pullback(
    theta: Array,
    sizes: Indices,
    design: Array,
    omega: Array,
    d_mu: Array,
    d_omega: Array,
    d_g: Array,
    d_h: Array,
    d_phi: Array,
    d_volatility: Array,
) -> Array:
    """The gradient in theta, given the omega curve that `expand` gave and the gradients of all six."""
    d_theta = np.zeros(theta.size)
    d_theta[XI] = _linear_pullback(d_mu, design, sizes, np.intp(XI), d_theta)
    d_theta[G] = _linear_pullback(d_g, design, sizes, np.intp(G), d_theta)
    d_log = np.empty(omega.size)
    for t in range(omega.size):
        d_log[t] = d_omega[t] * omega[t]
    d_theta[OMEGA] = _linear_pullback(d_log, design, sizes, np.intp(OMEGA), d_theta) / theta[OMEGA]
    if sizes[H]:
        d_logit, base, d_base = _linear(0.0, theta, design, sizes, np.intp(H)), theta[H], 0.0
        for t in range(d_logit.size):
            factor = exp(d_logit[t])
            share = H_CEILING / (H_CEILING - base + base * factor)
            pull = d_h[t] * (factor * share) * share
            d_base += pull
            d_logit[t] = pull * base * (1.0 - base / H_CEILING)
        _linear_pullback(d_logit, design, sizes, np.intp(H), d_theta)
        d_theta[H] = d_base
    else:
        d_theta[H] = d_h[0]
    lags = theta.size - sizes[5]
    for j in range(sizes[4]):
        d_theta[lags - sizes[4] + j] = d_volatility[j]
    step_up_pullback(step_up(theta[lags:]), d_phi, d_theta[lags:])
    return d_theta
