"""The density of a stationary Gaussian AR process of unit variance, with or without gaps, and its gradient.

With gaps the value is the one a Kalman filter gives, but it is computed from the process's banded precision Q,
which also yields the gradient in O(p^2) a missing point:
log p(observed) = log p(observed, best guesses) - log det(Q_missing / 2 pi) / 2.
"""

import math

import numpy as np

from bayes_tghar.core.autoregression import whiten, whiten_pullback
from bayes_tghar.core.compiled import inline, kernel, summing
from bayes_tghar.core.elementary import LOG_SQRT_2PI
from bayes_tghar.core.transform import Array, Indices


@kernel
def _factor(band: Array) -> float:
    """Overwrite a symmetric band, band[a, d] = Q[a, a - d], with its Cholesky factor; give log det / 2."""
    size, width = band.shape
    half_log_det = 0.0
    for a in range(size):
        for d in range(min(a, width - 1), -1, -1):
            total = band[a, d]
            for e in range(d + 1, min(a, width - 1) + 1):
                total -= band[a, e] * band[a - d, e - d]
            band[a, d] = total / band[a - d, 0] if d else math.sqrt(total)
        half_log_det += math.log(band[a, 0])
    return half_log_det


@kernel
def _solve(factor: Array, x: Array) -> Array:
    """Overwrite x with Q^-1 x, and return the band of Q^-1 by Takahashi's recursion."""
    size, width = factor.shape
    for a in range(size):
        for d in range(1, min(a, width - 1) + 1):
            x[a] -= factor[a, d] * x[a - d]
        x[a] /= factor[a, 0]
    inverse = np.zeros((size, width))
    for a in range(size - 1, -1, -1):
        reach = min(width - 1, size - 1 - a)
        for d in range(1, reach + 1):
            x[a] -= factor[a + d, d] * x[a + d]
        x[a] /= factor[a, 0]
        for d in range(reach, -1, -1):
            total = 0.0 if d else 1.0 / factor[a, 0]
            for e in range(1, reach + 1):
                total -= factor[a + e, e] * inverse[a + max(d, e), abs(d - e)]
            inverse[a + d, d] = total / factor[a, 0]
    return inverse


@inline
def _weight(table: Array, row: int, lag: int) -> float:
    return -table[row, lag - 1] if lag else 1.0


@kernel
def _fill_gaps(z: Array, lead: int, table: Array, variances: Array, d_table: Array, d_variances: Array) -> float:
    """Put each missing value's conditional mean in z; return what their uncertainty adds to the density."""
    order = table.shape[1]
    rank, missing = np.empty(z.size, np.int64), 0
    for t in range(z.size):
        rank[t] = missing if math.isnan(z[t]) else -1
        if rank[t] >= 0:
            z[t], missing = 0.0, missing + 1
    band, guesses = np.zeros((missing, order + 1)), np.zeros(missing)
    for t in range(lead, z.size):
        row = min(t, order)
        for i in range(row + 1):
            if rank[t - i] >= 0:
                for j in range(row + 1):
                    product = _weight(table, row, i) * _weight(table, row, j) / variances[row]
                    guesses[rank[t - i]] -= product * z[t - j]
                    if j >= i and rank[t - j] >= 0:
                        band[rank[t - i], rank[t - i] - rank[t - j]] += product
    half_log_det = _factor(band)
    covariance = _solve(band, guesses)
    for t in range(lead, z.size):
        row = min(t, order)
        z[t] = guesses[rank[t]] if rank[t] >= 0 else z[t]
        for i in range(row + 1):
            a, with_residual = rank[t - i], 0.0
            if a >= 0:
                for j in range(row + 1):
                    b = rank[t - j]
                    if b >= 0:
                        with_residual += _weight(table, row, j) * covariance[max(a, b), abs(a - b)]
                d_variances[row] += 0.5 * _weight(table, row, i) * with_residual / variances[row] ** 2
                if i:
                    d_table[row, i - 1] += with_residual / variances[row]
    return missing * LOG_SQRT_2PI - half_log_det


@summing
def latent_density(
    z: Array, lead: int, lags: Indices, table: Array, variances: Array, d_table: Array, d_variances: Array
) -> tuple[float, Array]:
    """The log-density of z[lead:] given z[:lead], and its gradient in z. Fills z's gaps.

    `lead` is 0 at the start of a series, and otherwise p, with those p values observed. Adds to the
    gradients of the Durbin-Levinson table and of its variances.
    """
    order, gaps, value = table.shape[1], 0, 0.0
    for t in range(z.size):
        gaps += math.isnan(z[t])
    if gaps:
        value += _fill_gaps(z, lead, table, variances, d_table, d_variances)
    pull = whiten(z, table[order], lags)
    pull[:order].fill(0.0)
    body, squares, precision = pull[order:], 0.0, 1.0 / variances[order]
    for i in range(body.size):
        squares += body[i] * body[i]
        body[i] *= -precision
    value -= 0.5 * squares * precision + body.size * (LOG_SQRT_2PI - 0.5 * math.log(precision))
    d_variances[order] += 0.5 * (squares * precision - body.size) * precision
    d_z = whiten_pullback(z, table[order], lags, pull, d_table[order])
    for t in range(lead, min(order, z.size)):
        residual = z[t]
        for j in range(t):
            residual -= table[t, j] * z[t - 1 - j]
        scaled = residual / variances[t]
        value -= 0.5 * residual * scaled + LOG_SQRT_2PI + 0.5 * math.log(variances[t])
        d_variances[t] += 0.5 * (scaled * scaled - 1.0 / variances[t])
        d_z[t] -= scaled
        for j in range(t):
            d_z[t - 1 - j] += table[t, j] * scaled
            d_table[t, j] += z[t - 1 - j] * scaled
    return value, d_z
