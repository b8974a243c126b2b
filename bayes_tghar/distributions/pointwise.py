"""Kernels for the g-and-h distribution of single values, xi + omega * tau(Z), and their gradients.

xi, omega, g and h each hold one value, or one for each point. The gradients of z come from the implicit
function theorem.
"""

import math

import numpy as np

from bayes_tghar.core.compiled import inline, kernel
from bayes_tghar.core.elementary import LOG_SQRT_2PI, exp_family
from bayes_tghar.core.inverse import tau_inverse
from bayes_tghar.core.normal import PEAK, scaled_tail
from bayes_tghar.core.transform import Array, tau_point

LOG_DENSITY, LOG_CDF, LOG_SURVIVAL, QUANTILE = range(4)
"""What `evaluate` gives. QUANTILE takes a standard normal quantile in place of a value."""


@inline
def at(curve: Array, i: int) -> float:
    return curve[i if curve.size > 1 else 0]


@inline
def is_valid(xi: float, omega: float, g: float, h: float) -> bool:
    return (abs(xi) < math.inf) & (0.0 < omega < math.inf) & (abs(g) < math.inf) & (0.0 <= h < math.inf)


@inline
def _growth(z: float, g: float) -> tuple[float, float, float]:
    """exp(g z), expm1(g z) / g and that one's derivative in g, each over exp(max(g z, 0)) lest it overflow."""
    exponential, exprel, derivative = exp_family(-abs(g * z))
    if g * z > 0.0:
        return 1.0, z * exprel, z * z * (exprel - derivative)
    return exponential, z * exprel, z * z * derivative


@inline
def _log_slope(z: float, g: float, h: float) -> float:
    exponential, skewed, _ = _growth(z, g)
    return max(g * z, 0.0) + math.log(exponential + h * z * skewed) + 0.5 * h * z * z


@kernel
def _normal_log_cdf(z: float) -> tuple[float, float]:
    """log Phi(z) and its derivative."""
    if z < 0.0:
        return math.log(scaled_tail(z)) - 0.5 * z * z, PEAK / scaled_tail(z)
    bell = math.exp(-0.5 * z * z)
    tail = bell * scaled_tail(z)
    return math.log1p(-tail), PEAK * bell / (1.0 - tail)


@kernel
def _latent(x: Array, xi: Array, omega: Array, g: Array, h: Array) -> Array:
    shared = g.size == 1 and h.size == 1
    t, skew, tail = np.empty(x.size), np.empty(1 if shared else x.size), np.empty(1 if shared else x.size)
    for i in range(x.size):
        t[i] = (x[i] - at(xi, i)) / at(omega, i)
    for i in range(skew.size):
        valid = is_valid(0.0, 1.0, at(g, i), at(h, i))
        skew[i], tail[i] = (at(g, i), at(h, i)) if valid else (0.0, 0.0)
    return tau_inverse(t, skew, tail)


@kernel
def evaluate(x: Array, xi: Array, omega: Array, g: Array, h: Array, quantity: int) -> tuple[Array, Array]:
    """The quantity at each point, and the point's z. Invalid parameters give -inf, and NaN for z."""
    values, z = np.empty(x.size), x.copy() if quantity == QUANTILE else _latent(x, xi, omega, g, h)
    for i in range(x.size):
        scale, skew, tail = at(omega, i), at(g, i), at(h, i)
        if not is_valid(at(xi, i), scale, skew, tail):
            values[i], z[i] = -math.inf, math.nan
        elif quantity == QUANTILE:
            values[i] = at(xi, i) + scale * tau_point(z[i], skew, tail)
        elif quantity != LOG_DENSITY:
            values[i] = _normal_log_cdf(z[i] if quantity == LOG_CDF else -z[i])[0]
        elif z[i] * z[i] == math.inf:
            values[i] = -math.inf
        else:
            values[i] = -0.5 * z[i] * z[i] - LOG_SQRT_2PI - math.log(scale) - _log_slope(z[i], skew, tail)
    return values, z


@inline
def _partials(z: float, omega: float, g: float, h: float, quantity: int) -> tuple[float, float, float, float, float]:
    """The quantity's derivatives in x, xi, omega, g and h."""
    exponential, skewed, skewed_g = _growth(z, g)
    reciprocal = 1.0 / (exponential + h * z * skewed)
    # The derivatives of z, the first two in log omega and x.
    z_omega, z_x = -skewed * reciprocal, reciprocal * math.exp(-max(g * z, 0.0) - 0.5 * h * z * z) / omega
    z_g, z_h = -skewed_g * reciprocal, 0.5 * z * z * z_omega
    if quantity == QUANTILE:
        return 1.0 / z_x, 1.0, -z_omega / (omega * z_x), -z_g / z_x, -z_h / z_x
    if quantity == LOG_DENSITY:
        pull = -z - h * z - (g * exponential + h * (skewed + z * exponential)) * reciprocal
        d_g = pull * z_g - z * (exponential + h * skewed_g) * reciprocal
        d_h = pull * z_h - z * (0.5 * z + skewed * reciprocal)
        return pull * z_x, -pull * z_x, (pull * z_omega - 1.0) / omega, d_g, d_h
    sign = 1.0 if quantity == LOG_CDF else -1.0
    pull = sign * _normal_log_cdf(sign * z)[1]
    return pull * z_x, -pull * z_x, pull * z_omega / omega, pull * z_g, pull * z_h


@kernel
def evaluate_pullback(
    z: Array, xi: Array, omega: Array, g: Array, h: Array, quantity: int, d_values: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Gradients shaped as x, xi, omega, g and h. A point that is impossible or overflows adds nothing."""
    gradients = np.zeros(z.size), np.zeros(xi.size), np.zeros(omega.size), np.zeros(g.size), np.zeros(h.size)
    d_x, d_xi, d_omega, d_g, d_h = gradients
    for i in range(z.size):
        by_x, by_xi, by_omega, by_g, by_h = _partials(z[i], at(omega, i), at(g, i), at(h, i), quantity)
        if math.isfinite(z[i] + by_x + by_omega + by_g + by_h):
            d_x[i] = d_values[i] * by_x
            d_xi[i if xi.size > 1 else 0] += d_values[i] * by_xi
            d_omega[i if omega.size > 1 else 0] += d_values[i] * by_omega
            d_g[i if g.size > 1 else 0] += d_values[i] * by_g
            d_h[i if h.size > 1 else 0] += d_values[i] * by_h
    return gradients
