"""The one likelihood, from a flat parameter vector to its value and gradient, in a single call.

The process's kernel and the warp's are called by address, so this is compiled once and they only if they are used.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.curve import load
from bayes_tghar.core.linking import caller
from bayes_tghar.core.links import MOTION, WARP, expand, expand_pullback, first_of
from bayes_tghar.core.prior import log_prior
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.core.warping import SERIES_SIGNATURE
from bayes_tghar.processes.likelihood import SIGNATURE

_call_process, _call_warp = caller(SIGNATURE), caller(SERIES_SIGNATURE)


class Program(NamedTuple):
    """All that the kernel needs besides theta. It holds addresses, so it serves one process only."""

    links: Indices  # the addresses of the process's likelihood and of `warp_series`, and whether there are bins
    sizes: Indices
    lags: Indices
    weights: Array
    series: Array  # x and any offsets; or, if the warp is being estimated, what `warp_series` takes
    design: Array
    warp: Array
    prior: Array


@kernel
def log_posterior(
    theta: Array, knots: int, links: Indices, sizes: Indices, lags: Indices, weights: Array,
    series: Array, design: Array, warp: Array, prior: Array,
) -> tuple[float, Array]:  # fmt: skip
    """The log posterior density of theta, up to a constant, and its gradient. With no rows of prior, the likelihood."""
    value, d_prior = log_prior(theta[: len(prior)], prior)
    mu, omega, g, h, phi, ma, motion = expand(theta, sizes, design)
    first, d_series, d_jacobian = first_of(sizes, WARP), np.empty((0, 0, 0)), d_prior
    if sizes[WARP] and value > -math.inf:
        constants = theta[first : first_of(sizes, MOTION)]
        series, log_jacobian, d_series, d_jacobian = _call_warp(links[1], (series, warp, constants, links[2] > 0))
        value, given, mu = value + log_jacobian, mu, np.empty(series.shape[1])
        load(given, 0, mu.size, mu)  # the gradient in x is minus that in mu, time by time
    if not math.isfinite(value):
        return -math.inf, np.zeros(theta.size)
    arguments = series[0], series[1:], weights, lags, mu, omega, g, h, phi, ma, motion, knots
    likelihood, d_offsets, d_mu, d_omega, d_g, d_h, d_phi, d_ma, d_motion = _call_process(links[0], arguments)
    if likelihood == -math.inf:
        return likelihood, np.zeros(theta.size)
    d_theta = expand_pullback(theta, sizes, design, omega, d_mu, d_omega, d_g, d_h, d_phi, d_ma, d_motion)
    for c in range(len(d_series)):
        d_theta[first + c] = d_jacobian[c]
        for i in range(len(series)):
            for t in range(d_mu.size):
                d_theta[first + c] += d_series[c, i, t] * (d_offsets[i - 1, t] if i else -d_mu[t])
    for j in range(d_prior.size):
        d_theta[j] += d_prior[j]
    return value + likelihood, d_theta
