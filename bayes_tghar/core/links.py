"""From one flat parameter vector to a likelihood's arguments, and their gradient back again.

The vector holds xi, omega, g and h, and then runs of entries whose lengths `sizes` gives: the coefficients of the
terms of those four, a warp's constants, a moving scale's coefficients, and the moving average. The factors of the
autoregression come last, and `sizes` ends with the period and order of each. Lag polynomials are given by their
partial autocorrelations. The design has a row for each coefficient of a term.
"""

import math

import numpy as np

from bayes_tghar.core.autoregression import step_up, step_up_pullback
from bayes_tghar.core.compiled import inline, kernel, summing
from bayes_tghar.core.elementary import exp
from bayes_tghar.core.transform import Array, Indices

XI, OMEGA, G, H, WARP, MOTION, AVERAGE, FACTORS = range(8)
"""The slots that a run of entries can fill, which index `sizes`. The first four also index the vector."""

H_CEILING = 0.8
"""A varying h, and the default prior, stay below this: a draw's mean grows as exp(g^2 / (2 (1 - h)))."""

Arguments = tuple[Array, Array, Array, Array, Array, Array, Array]
"""mu, omega, g, h, phi, the moving average and the moving scale's coefficients."""


def shift_h(h: Array, terms: Array) -> Array:
    """h moved by `terms` on the scale of logit(h / H_CEILING). Zero stays zero."""
    odds = h * np.exp(np.clip(terms, -600, 600))
    return H_CEILING * odds / (H_CEILING - h + odds)


@inline
def first_of(sizes: Indices, slot: int) -> int:
    """Where a slot's entries begin."""
    first = 4
    for earlier in range(slot):
        first += sizes[earlier]
    return first


@kernel
def _negated_table(partial: Array) -> Array:
    """A moving average is invertible if minus it is stationary, so its table is that of minus its partials."""
    signed = partial.copy()
    for j in range(signed.size):
        signed[j] = -signed[j]
    return step_up(signed)


@kernel
def _products(partial: Array, factors: Indices) -> Array:
    """The lag polynomial after each factor has been multiplied in, a row each, starting from 1."""
    degree = 0
    for i in range(0, factors.size, 2):
        degree += factors[i] * factors[i + 1]
    rows, first = np.zeros((factors.size // 2 + 1, degree + 1)), 0
    rows[0, 0] = 1.0
    for i in range(factors.size // 2):
        period, order = factors[2 * i], factors[2 * i + 1]
        table, first = step_up(partial[first : first + order]), first + order
        for k in range(order + 1):
            for j in range(degree + 1 - k * period):
                rows[i + 1, j + k * period] += rows[i, j] * (-table[order, k - 1] if k else 1.0)
    return rows


@kernel
def _products_pullback(partial: Array, factors: Indices, d_phi: Array, d_partial: Array) -> None:
    rows, stop = _products(partial, factors), partial.size
    d_rows = np.zeros(rows.shape)
    for j in range(d_phi.size):
        d_rows[-1, j + 1] = -d_phi[j]
    for i in range(factors.size // 2 - 1, -1, -1):
        period, order = factors[2 * i], factors[2 * i + 1]
        table, d_factor = step_up(partial[stop - order : stop]), np.zeros(order + 1)
        for k in range(order + 1):
            for j in range(rows.shape[1] - k * period):
                d_factor[k] -= d_rows[i + 1, j + k * period] * rows[i, j]
                d_rows[i, j] += d_rows[i + 1, j + k * period] * (-table[order, k - 1] if k else 1.0)
        step_up_pullback(table, d_factor[1:], d_partial[stop - order : stop])
        stop -= order


@kernel
def _linear(intercept: float, theta: Array, design: Array, sizes: Indices, which: int) -> Array:
    """The intercept plus the terms of curve `which`; a single value if it has none."""
    first = first_of(sizes, which) - 4
    curve = np.full(design.shape[1] if sizes[which] else 1, intercept)
    for row in range(first, first + sizes[which]):
        column, weight = design[row], theta[4 + row]
        for t in range(curve.size):
            curve[t] += weight * column[t]
    return curve


@summing
def _linear_pullback(d_curve: Array, design: Array, sizes: Indices, which: int, d_theta: Array) -> float:
    """Set the gradient of curve `which`'s terms, and return the intercept's."""
    first, d_intercept = first_of(sizes, which) - 4, 0.0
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
    motion, average, factors = first_of(sizes, MOTION), first_of(sizes, AVERAGE), first_of(sizes, FACTORS)
    phi = _products(theta[factors:], sizes[FACTORS:])[-1, 1:].copy()
    ma = _negated_table(theta[average:factors])[-1].copy()
    for polynomial in (phi, ma):
        for j in range(polynomial.size):
            polynomial[j] = -polynomial[j]
    mu, skew = _linear(theta[XI], theta, design, sizes, xi), _linear(theta[G], theta, design, sizes, g)
    return mu, scale, skew, tail, phi, ma, theta[motion:average].copy()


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
    d_ma: Array,
    d_motion: Array,
) -> Array:
    """The gradient in theta, given the omega curve that `expand` gave and the gradients of all seven."""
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
    motion, average, factors = first_of(sizes, MOTION), first_of(sizes, AVERAGE), first_of(sizes, FACTORS)
    for j in range(d_motion.size):
        d_theta[motion + j] = d_motion[j]
    step_up_pullback(_negated_table(theta[average:factors]), d_ma, d_theta[average:factors])
    _products_pullback(theta[factors:], sizes[FACTORS:], d_phi, d_theta[factors:])
    return d_theta
