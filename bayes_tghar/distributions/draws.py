"""Kernels that draw one value or one stationary series, so that a Numba graph never has to call Python."""

import math

import numpy as np
from numpy.random import Generator

from bayes_tghar.core.autoregression import step_down
from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.elementary import exp_family
from bayes_tghar.core.transform import Array, tau_point
from bayes_tghar.distributions.pointwise import at, is_valid
from bayes_tghar.errors import InputError
from bayes_tghar.parts.volatility import MEMORY, level_of, multiplier, next_activity

_FORGOTTEN = 1e-6
_LONGEST_BURN_IN = 20_000

_OUT_OF_RANGE = (
    "Cannot draw: omega must be positive, h at least 0, and every parameter finite. "
    "Give them priors that keep to those ranges."
)
_NOT_STATIONARY = (
    "Cannot draw: phi is not stationary. Put the prior on partial autocorrelations r in (-1, 1): "
    "phi is r at order 1, and [r[0] * (1 - r[1]), r[1]] at order 2."
)
_WRONG_LENGTH = (
    "Cannot draw: mu, omega, g and h must each have one value, or one for each of the steps, on their last "
    "axis. A value for each of k series needs the shape (k, 1)."
)


@kernel
def draw_point(rng: Generator, xi: float, omega: float, g: float, h: float) -> float:
    if not is_valid(xi, omega, g, h):
        raise InputError(_OUT_OF_RANGE)
    return xi + omega * tau_point(rng.standard_normal(), g, h)


@kernel
def draw_points(rng: Generator, xi: Array, omega: Array, g: Array, h: Array) -> Array:
    values = np.empty(xi.size)
    for i in range(xi.size):
        values[i] = draw_point(rng, xi[i], omega[i], g[i], h[i])
    return values


@kernel
def _check(mu: Array, omega: Array, g: Array, h: Array, phi: Array, steps: int) -> None:
    for curve in (mu, omega, g, h):
        if steps < 1 or (curve.size != 1 and curve.size != steps):
            raise InputError(_WRONG_LENGTH)
    for t in range(steps):
        if not is_valid(at(mu, t), at(omega, t), at(g, t), at(h, t)):
            raise InputError(_OUT_OF_RANGE)
    if not step_down(phi)[1][-1] > 0.0:
        raise InputError(_NOT_STATIONARY)


@kernel
def _gaussian(rng: Generator, phi: Array, steps: int) -> Array:
    """A Gaussian AR process of unit variance, stationary from its first value."""
    table, variances = step_down(phi)
    z = np.empty(steps)
    for t in range(steps):
        row = min(t, phi.size)
        z[t] = math.sqrt(variances[row]) * rng.standard_normal()
        for j in range(row):
            z[t] += table[row, j] * z[t - 1 - j]
    return z


@kernel
def draw_t(
    rng: Generator, mu: Array, omega: Array, g: Array, h: Array, phi: Array, steps: int, volatility: Array
) -> Array:
    _check(mu, omega, g, h, phi, steps)
    y = _gaussian(rng, phi, steps)
    for t in range(steps):
        y[t] = at(mu, t) + at(omega, t) * tau_point(y[t], at(g, t), at(h, t))
    return y


@inline
def _predict(recent: Array, phi: Array) -> float:
    total = 0.0
    for j in range(phi.size):
        total += phi[j] * recent[j]
    return total


@inline
def _push(recent: Array, value: float) -> None:
    for j in range(recent.size - 1, -1, -1):
        recent[j] = recent[j - 1] if j else value


@kernel
def _burn_in(phi: Array) -> int:
    """Steps until the response to a shock has died away."""
    response, quiet, steps = np.zeros(phi.size), 0, 0
    _push(response, 1.0)
    while quiet < phi.size and steps < _LONGEST_BURN_IN:
        _push(response, _predict(response, phi))
        quiet, steps = quiet + 1 if abs(response[0]) < _FORGOTTEN else 0, steps + 1
    return steps


@kernel
def _normal_start(rng: Generator, omega: float, g: float, h: float, phi: Array) -> Array:
    """p values with model e's mean and covariance. Near a unit root the process is almost normal."""
    h = min(h, 0.45)  # the variance is infinite from 0.5 on
    first, second = 0.5 / (1.0 - h), 0.5 / (1.0 - 2.0 * h)
    mean = g * first * exp_family(g * g * first)[1] / math.sqrt(1.0 - h)
    growth = 4.0 * exp_family(4.0 * g * g * second)[1] - 2.0 * exp_family(g * g * second)[1]
    sd = math.sqrt((second * growth / math.sqrt(1.0 - 2.0 * h) - mean * mean) / step_down(phi)[1][-1])
    start, centre = _gaussian(rng, phi, phi.size), mean / (1.0 - _predict(np.ones(phi.size), phi))
    for j in range(phi.size):
        start[j] = omega * (centre + sd * start[j])
    return start


@kernel
def draw_e(
    rng: Generator, mu: Array, omega: Array, g: Array, h: Array, phi: Array, steps: int, volatility: Array
) -> Array:
    """The stationary distribution has no closed form, so the series first runs under its first parameters."""
    _check(mu, omega, g, h, phi, steps)
    if volatility.size and not (volatility.size == 3 and math.isfinite(volatility[0] + volatility[1] + volatility[2])):
        raise InputError("Cannot draw: volatility must be three finite coefficients.")
    lead = _burn_in(phi)
    recent = np.zeros(phi.size) if lead < _LONGEST_BURN_IN else _normal_start(rng, omega[0], g[0], h[0], phi)
    y, level, activity = np.empty(steps), 0.0, 1.0
    for time in range(-lead - (MEMORY if volatility.size else 0), steps):
        t = max(time, 0)
        innovation = at(omega, t) * tau_point(rng.standard_normal(), at(g, t), at(h, t))
        if volatility.size:
            innovation *= multiplier(level, activity, volatility[0], volatility[1], volatility[2])
        deviation = _predict(recent, phi) + innovation
        if not math.isfinite(deviation):
            raise InputError("Cannot draw: the series overflows. Keep g and h smaller, with tighter priors.")
        if volatility.size:
            level, activity = level_of(deviation, at(omega, t)), next_activity(activity, innovation, at(omega, t))
        _push(recent, deviation)
        y[t] = at(mu, t) + deviation
    return y
