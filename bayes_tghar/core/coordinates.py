"""The unconstrained coordinates that NUTS and the Laplace approximation work in.

From coordinates u to parameters theta there are four moves.

1. v = centre + factor @ u, with the mode and the curvature there, so that u is roughly standard normal.
2. Each bounded entry is clamped softly. Unlike a logit this is the identity away from the bounds, so linear
   correlations stay linear and no steep wall appears opposite a bound that the posterior leans on.
3. omega's entry is the log of the innovation scale, which the data pin down whatever phi is.
4. xi's entry is its standard score given the others. The data fix (1 - sum(phi)) xi, not xi, so near a unit
   root xi spreads out until its prior stops it: a funnel, which this move straightens.

`axes` has a row for each entry of theta. Its values are scaled: omega's is a log, and the rest are as in theta.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.links import OMEGA, XI
from bayes_tghar.core.transform import Array

LOW, HIGH, KNEE, DRIFT = range(4)
"""Columns of `axes`. A fixed entry has equal bounds. The knee is the width of the clamp, and the drift is how
much the data's estimate of (1 - sum(phi)) xi moves with the entry."""

ORDER, POWER, LEVEL, LEVEL_SD, XI_MEAN, XI_PRECISION = range(6)
"""Entries of `shear`. omega = innovation scale / (latent innovation variance) ** power. The level is the
estimate of (1 - sum(phi)) xi at zero drift, and its sd is in innovation scales: infinite turns move 4 off."""


class Coordinates(NamedTuple):
    """The arrays that define the map, in the order that the kernels take them."""

    frame: Array  # the centre, then the rows of an upper triangular factor
    axes: Array
    shear: Array


@inline
def _is_free(axes: Array, j: int) -> bool:
    return axes[j, LOW] < axes[j, HIGH]


@kernel
def _softplus(x: float) -> float:
    return max(x, 0.0) + math.log1p(math.exp(-abs(x))) if x > -700.0 else 0.0


@kernel
def _clamp(x: float, axis: Array) -> tuple[float, float, float]:
    """The clamped value, the log of its slope, and the derivative of that log."""
    low, high, knee = axis[LOW], axis[HIGH], axis[KNEE]
    if math.isinf(low) and math.isinf(high):
        return x, 0.0, 0.0
    a, b = (x - low) / knee, (x - high) / knee
    below, above = _softplus(-a), _softplus(b)
    value = low + knee * (_softplus(a) - above) if a < -b else high - knee * (_softplus(-b) - below)
    log_slope = math.log(-math.expm1((low - high) / knee)) - below - above
    return value, log_slope, (math.expm1(-above) - math.expm1(-below)) / knee


@kernel
def _unclamp(value: float, axis: Array) -> float:
    knee = axis[KNEE]
    from_low, from_high = -math.expm1((axis[LOW] - value) / knee), -math.expm1((value - axis[HIGH]) / knee)
    return value + knee * (math.log(max(from_low, 1e-12)) - math.log(max(from_high, 1e-12)))


@kernel
def _persistence(scaled: Array, shear: Array) -> tuple[float, float]:
    """1 - sum(phi), and the log of the latent innovation variance."""
    gain = variance = 1.0
    for j in range(scaled.size - int(shear[ORDER]), scaled.size):
        r = scaled[j]
        gain *= 1.0 - r
        variance *= (1.0 - r) * (1.0 + r)
    return gain, math.log(max(variance, 1e-300))


@kernel
def _xi_given_rest(scaled: Array, log_scale: float, gain: float, axes: Array, shear: Array) -> Array:
    """xi's conditional mean and precision, and the level and the level's precision that they came from."""
    result, level = np.empty(4), shear[LEVEL]
    for j in range(1, scaled.size):
        level += axes[j, DRIFT] * scaled[j]
    weight = math.exp(-2.0 * min(max(log_scale, -100.0), 100.0)) / shear[LEVEL_SD] ** 2
    precision = gain * gain * weight + shear[XI_PRECISION]
    result[0] = (gain * level * weight + shear[XI_PRECISION] * shear[XI_MEAN]) / precision
    result[1], result[2], result[3] = precision, level, weight
    return result


@kernel
def _forward(u: Array, frame: Array, axes: Array, shear: Array) -> tuple[Array, Array]:
    """Rows of v, the scaled values, and each clamp's log slope and its derivative; and xi's conditional."""
    rows = np.zeros((4, axes.shape[0]))
    v, scaled, log_slope, bend = rows[0], rows[1], rows[2], rows[3]
    i = 0
    for j in range(v.size):
        scaled[j] = axes[j, LOW]
        if not _is_free(axes, j):
            continue
        v[j] = frame[0, i]
        for k in range(i, u.size):
            v[j] += frame[1 + i, k] * u[k]
        i += 1
        if j > OMEGA:
            scaled[j], log_slope[j], bend[j] = _clamp(v[j], axes[j])
    gain, log_variance = _persistence(scaled, shear)
    if axes[OMEGA, LOW] < axes[OMEGA, HIGH]:
        log_omega = v[OMEGA] - shear[POWER] * log_variance
        scaled[OMEGA], log_slope[OMEGA], bend[OMEGA] = _clamp(log_omega, axes[OMEGA])
    given = _xi_given_rest(scaled, v[OMEGA], gain, axes, shear)
    if axes[XI, LOW] < axes[XI, HIGH]:
        scaled[XI], log_slope[XI], bend[XI] = _clamp(given[0] + v[XI] / math.sqrt(given[1]), axes[XI])
    return rows, given


@kernel
def constrain(u: Array, frame: Array, axes: Array, shear: Array) -> tuple[Array, float]:
    """The whole vector theta, and the log-Jacobian of its free entries up to a constant."""
    rows, given = _forward(u, frame, axes, shear)
    theta, log_jacobian = np.empty(axes.shape[0]), 0.0
    for j in range(theta.size):
        theta[j] = math.exp(rows[1, j]) if j == OMEGA else rows[1, j]
        log_jacobian += rows[2, j]
    log_jacobian += rows[1, OMEGA] - (0.5 * math.log(given[1]) if axes[XI, LOW] < axes[XI, HIGH] else 0.0)
    return theta, log_jacobian


@kernel
def constrain_pullback(u: Array, frame: Array, axes: Array, shear: Array, d_theta: Array, d_jacobian: float) -> Array:
    """The gradient in u, given the gradients in both results of `constrain`."""
    rows, given = _forward(u, frame, axes, shear)
    v, scaled, log_slope, bend = rows[0], rows[1], rows[2], rows[3]
    size = scaled.size
    d_scaled, d_v, d_gain, d_log_variance = d_theta.copy(), np.zeros(size), 0.0, 0.0
    d_scaled[OMEGA] = d_scaled[OMEGA] * math.exp(scaled[OMEGA]) + d_jacobian
    gain = _persistence(scaled, shear)[0]
    if axes[XI, LOW] < axes[XI, HIGH]:
        mean, precision, level, weight = given[0], given[1], given[2], given[3]
        pull = d_scaled[XI] * math.exp(log_slope[XI]) + d_jacobian * bend[XI]
        d_v[XI] = pull / math.sqrt(precision)
        d_precision = -(pull * mean + 0.5 * (d_v[XI] * v[XI] + d_jacobian)) / precision
        d_gain = weight * (pull * level / precision + 2.0 * gain * d_precision)
        d_v[OMEGA] = -2.0 * weight * gain * (pull * level / precision + gain * d_precision)
        for j in range(1, size):
            d_scaled[j] += pull * gain * weight / precision * axes[j, DRIFT]
    if axes[OMEGA, LOW] < axes[OMEGA, HIGH]:
        pull = d_scaled[OMEGA] * math.exp(log_slope[OMEGA]) + d_jacobian * bend[OMEGA]
        d_v[OMEGA] += pull
        d_log_variance = -shear[POWER] * pull
    for j in range(size - int(shear[ORDER]), size):
        r = scaled[j]
        d_scaled[j] -= (d_gain * gain + 2.0 * r * d_log_variance / (1.0 + r)) / max(1.0 - r, 1e-16)
    d_u, i = np.zeros(u.size), 0
    for j in range(size):
        if _is_free(axes, j):
            pull = d_scaled[j] * math.exp(log_slope[j]) + d_jacobian * bend[j] if j > OMEGA else d_v[j]
            for k in range(i, u.size):
                d_u[k] += frame[1 + i, k] * pull
            i += 1
    return d_u


@kernel
def unconstrain(theta: Array, frame: Array, axes: Array, shear: Array) -> Array:
    """The coordinates of theta. A value on its bound is moved just inside."""
    scaled, v = theta.copy(), np.zeros(theta.size)
    scaled[OMEGA] = math.log(theta[OMEGA])
    for j in range(theta.size):
        v[j] = _unclamp(scaled[j], axes[j]) if _is_free(axes, j) else 0.0
    gain, log_variance = _persistence(scaled, shear)
    if axes[OMEGA, LOW] < axes[OMEGA, HIGH]:
        v[OMEGA] += shear[POWER] * log_variance
    given = _xi_given_rest(scaled, v[OMEGA], gain, axes, shear)
    v[XI] = (v[XI] - given[0]) * math.sqrt(given[1])
    u, i = np.empty(frame.shape[1]), frame.shape[1]
    for j in range(theta.size - 1, -1, -1):
        if _is_free(axes, j):
            i -= 1
            total = v[j] - frame[0, i]
            for k in range(i + 1, u.size):
                total -= frame[1 + i, k] * u[k]
            u[i] = total / frame[1 + i, i]
    return u
