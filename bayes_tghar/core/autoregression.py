"""ARMA algebra: partial autocorrelations, the Durbin-Levinson table, and the filters.

Row k of a table holds the coefficients that best predict a value from the k before it, so row p is phi and
entry (k, k - 1) is the k-th partial autocorrelation. Functions named `*_pullback` carry a gradient from a
function's outputs back to its inputs. `lags` lists, in rising order, the lags at which phi is not 0 by construction.
"""

import math

import numpy as np

from bayes_tghar.core.compiled import kernel, summing
from bayes_tghar.core.transform import Array, Indices


@kernel
def step_up(partial_autocorrelations: Array) -> Array:
    """The table of the process with these partial autocorrelations."""
    order = partial_autocorrelations.size
    table = np.zeros((order + 1, order))
    for k in range(1, order + 1):
        r = table[k, k - 1] = partial_autocorrelations[k - 1]
        for j in range(k - 1):
            table[k, j] = table[k - 1, j] - r * table[k - 1, k - 2 - j]
    return table


@kernel
def step_up_pullback(table: Array, d_phi: Array, d_partial: Array) -> None:
    row, below = d_phi.copy(), np.empty(d_phi.size)
    for k in range(d_phi.size, 0, -1):
        d_partial[k - 1] = row[k - 1]
        for j in range(k - 1):
            d_partial[k - 1] -= row[j] * table[k - 1, k - 2 - j]
            below[j] = row[j] - table[k, k - 1] * row[k - 2 - j]
        row, below = below, row


@kernel
def step_down(phi: Array) -> tuple[Array, Array]:
    """The table of phi and each row's prediction variance, for a process of unit variance.

    The last variance is positive if and only if phi is stationary.
    """
    order = phi.size
    table, variances = np.zeros((order + 1, order)), np.zeros(order + 1)
    for j in range(order):
        table[order, j] = phi[j]
    for k in range(order, 0, -1):
        r = table[k, k - 1]
        if not abs(r) < 1.0:
            return table, variances
        for j in range(k - 1):
            table[k - 1, j] = (table[k, j] + r * table[k, k - 2 - j]) / ((1.0 - r) * (1.0 + r))
    variances[0] = 1.0
    for k in range(1, order + 1):
        variances[k] = variances[k - 1] * (1.0 - table[k, k - 1]) * (1.0 + table[k, k - 1])
    return table, variances


@kernel
def step_down_pullback(table: Array, variances: Array, d_table: Array, d_variances: Array) -> Array:
    """The gradient in phi. Overwrites d_table."""
    order = table.shape[1]
    for k in range(1, order + 1):
        r = table[k, k - 1]
        shrink = (1.0 - r) * (1.0 + r)
        d_r = 0.0
        for later in range(k, order + 1):
            d_r -= 2.0 * r * d_variances[later] * variances[later] / shrink
        for j in range(k - 1):
            share = d_table[k - 1, j] / shrink
            d_table[k, j] += share
            d_table[k, k - 2 - j] += r * share
            d_r += share * (table[k, k - 2 - j] + 2.0 * r * table[k - 1, j])
        d_table[k, k - 1] += d_r
    return d_table[order].copy()


@kernel
def whiten(x: Array, phi: Array, lags: Indices) -> Array:
    """x[t] - phi . (x[t-1], ..., x[t-p]); NaN for the first p times and wherever a needed value is NaN."""
    order, residual = min(phi.size, x.size), x.copy()
    residual[:order].fill(np.nan)
    body = residual[order:]
    for lag in lags:
        lagged, weight = x[max(order - lag, 0) :], phi[lag - 1]
        for i in range(body.size):
            body[i] -= weight * lagged[i]
    return residual


@summing
def whiten_pullback(x: Array, phi: Array, lags: Indices, d_residual: Array, d_phi: Array) -> Array:
    """Add to d_phi and return the gradient in x. d_residual is zero where the residual was NaN."""
    order, d_x = min(phi.size, x.size), d_residual.copy()
    body = d_residual[order:]
    for lag in lags:
        lagged, d_lagged, weight, total = x[max(order - lag, 0) :], d_x[max(order - lag, 0) :], phi[lag - 1], 0.0
        for i in range(body.size):
            total += body[i] * lagged[i] if body[i] != 0.0 else 0.0
            d_lagged[i] -= weight * body[i]
        d_phi[lag - 1] -= total
    return d_x


@kernel
def undo_average(x: Array, ma: Array) -> None:
    """Turn a moving average of innovations into the innovations, in place. An unknown one counts as 0."""
    for t in range(x.size if ma.size else 0):
        for j in range(min(ma.size, t)):
            x[t] -= 0.0 if math.isnan(x[t - 1 - j]) else ma[j] * x[t - 1 - j]


@kernel
def undo_average_pullback(innovation: Array, ma: Array, d_x: Array, d_ma: Array) -> None:
    """Add to d_ma, and turn the gradient in the innovations into that in their average, in place."""
    for t in range(innovation.size - 1 if ma.size else 0, 0, -1):
        for j in range(min(ma.size, t)):
            if not math.isnan(innovation[t - 1 - j]):
                d_ma[j] -= d_x[t] * innovation[t - 1 - j]
                d_x[t - 1 - j] -= d_x[t] * ma[j]


@kernel
def colour(noise: Array, phi: Array) -> Array:
    """The autoregression that starts at 0 and is driven by this noise: of unit variance, if the noise is."""
    x = noise * math.sqrt(step_down(phi)[1][-1])
    for t in range(x.size):
        for j in range(min(phi.size, t)):
            x[t] += phi[j] * x[t - 1 - j]
    return x


@kernel
def memory(phi: Array, share: float, longest: int) -> int:
    """Steps until the response to a shock has fallen below a share of it, in the slowest row of phi."""
    order, slowest = phi.shape[1], 0
    response = np.zeros(order + longest + 1)
    response[order] = 1.0
    for row in phi:
        quiet = steps = 0
        while quiet < order and steps < longest:
            steps, total = steps + 1, 0.0
            for j in range(order):
                total += row[j] * response[order + steps - 1 - j]
            response[order + steps], quiet = total, quiet + 1 if abs(total) < share else 0
        slowest = max(slowest, steps)
    return slowest


def product(factors: list[tuple[int, Array]], draws: int) -> Array:
    """Each draw's phi for a product of factors, each a period and its coefficients, shape (draws, order)."""
    whole = np.ones((draws, 1))
    for period, coefficients in factors:
        before, whole = whole, np.pad(whole, ((0, 0), (0, period * coefficients.shape[1])))
        for k, coefficient in enumerate(coefficients.T, 1):
            whole[:, k * period : k * period + before.shape[1]] -= coefficient[:, None] * before
    return -whole[:, 1:]


def to_phi(partial_autocorrelations: Array) -> Array:
    """phi of each row of partial autocorrelations, shape (draws, p)."""
    phi = np.array(partial_autocorrelations, dtype=float)
    for k in range(1, phi.shape[1]):
        phi[:, :k] -= phi[:, k : k + 1] * phi[:, k - 1 :: -1]
    return phi


def to_partial_autocorrelations(phi: Array) -> Array:
    """Partial autocorrelations of each row of phi. A row is stationary if all lie in (-1, 1)."""
    partial = np.array(phi, dtype=float)
    with np.errstate(all="ignore"):
        for k in range(partial.shape[1] - 1, 0, -1):
            r = partial[:, k : k + 1]
            partial[:, :k] = (partial[:, :k] + r * partial[:, k - 1 :: -1]) / ((1 - r) * (1 + r))
    return partial


def innovation_variance(phi: Array) -> Array:
    """For each row of phi, the innovation variance that gives the process unit variance."""
    partial = to_partial_autocorrelations(phi)
    return np.prod((1 - partial) * (1 + partial), axis=1)


def autocorrelations(phi: Array, lags: int) -> Array:
    """Autocorrelations at lags 0 to `lags` of each row of phi."""
    partial = to_partial_autocorrelations(phi)
    rho = np.ones((phi.shape[0], lags + 1))
    for lag in range(1, lags + 1):
        row = phi if lag >= phi.shape[1] else to_phi(partial[:, :lag])
        rho[:, lag] = np.sum(row * rho[:, lag - 1 :: -1][:, : row.shape[1]], axis=1)
    return rho


def autocovariances(phi: Array, ma: Array, lags: int) -> Array:
    """Autocovariances at lags 0 to `lags` of each row's ARMA process, whose innovations have unit variance."""
    weights, lag = np.c_[np.ones(len(ma)), ma].T, np.arange(lags + 1)
    gamma = autocorrelations(phi, lags + ma.shape[1]).T / innovation_variance(phi)
    return np.sum([a * b * gamma[abs(lag + i - j)] for i, a in enumerate(weights) for j, b in enumerate(weights)], 0).T


@kernel
def psi_power_sums(phi: Array, ma: Array) -> Array:
    """Sums of the cubes and fourth powers of the responses to a shock, for each row of phi and ma."""
    draws, order = phi.shape
    sums = np.ones((draws, 2))
    for draw in range(draws):
        recent = np.zeros(order + 1)
        recent[0] = 1.0
        for step in range(10_000_000):
            psi, largest = ma[draw, step] if step < ma.shape[1] else 0.0, 0.0
            for j in range(order - 1, -1, -1):
                psi += phi[draw, j] * recent[j]
                largest = max(largest, abs(recent[j]))
                recent[j + 1] = recent[j]
            if largest < 1e-7 and step >= ma.shape[1]:
                break
            recent[0] = psi
            sums[draw, 0] += psi**3
            sums[draw, 1] += psi**4
    return sums


def last_complete_run(y: Array, length: int) -> int:
    """The end (exclusive) of the last `length` consecutive observed values, or 0 if there are none."""
    if y.size >= length and not np.isnan(y[y.size - length :]).any():
        return y.size
    edges = np.concatenate([[-1], np.flatnonzero(np.isnan(y)), [y.size]])
    ends = edges[1:][np.diff(edges) > length]
    return int(ends[-1]) if ends.size else 0
