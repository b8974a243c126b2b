"""Slow, plain implementations of the models, sharing no code with the package."""

import numpy as np
from scipy import linalg, optimize, stats
from statsmodels.tsa.arima_process import arma_acf


def tau(z, g, h):
    g = np.asarray(g, dtype=float)
    safe = np.where(g == 0, 1.0, g)
    return np.where(g == 0, z, np.expm1(safe * z) / safe) * np.exp(h * z**2 / 2)


def log_slope(z, g, h):
    return np.log(np.exp(g * z) + h * z * tau(z, g, 0)) + h * z**2 / 2


@np.vectorize
def tau_inverse(t, g, h):
    if np.isnan(t):
        return np.nan
    return optimize.brentq(lambda z: tau(z, g, h) - t, -25, 25, xtol=1e-15, rtol=1e-15)


def correlation(phi, n):
    return linalg.toeplitz(arma_acf(np.r_[1, -np.asarray(phi)], [1], lags=n + len(phi) + 1)[:n])


def loglik_t(y, mu, omega, g, h, phi, inverse=tau_inverse):
    """The dense normal density with the gaps' rows and columns removed, and the Jacobian."""
    seen = ~np.isnan(y)
    z = inverse((y - mu) / omega, g, h)
    latent = stats.multivariate_normal(cov=correlation(phi, len(y))[np.ix_(seen, seen)]).logpdf(z[seen])
    return latent - np.sum((np.log(omega) + log_slope(z, g, h))[seen])


def innovations_and_scales(y, mu, omega, phi, volatility=()):
    deviation, omega = y - mu, np.broadcast_to(omega, y.shape)
    innovation, scale = np.full(len(y), np.nan), omega.astype(float)
    level, activity = 0.0, 1.0
    for t in range(len(y)):
        if t >= len(phi):
            innovation[t] = deviation[t] - sum(weight * deviation[t - 1 - j] for j, weight in enumerate(phi))
        if len(volatility):
            scale[t] *= np.exp(np.dot(volatility, [level, level**2, np.tanh(np.log(activity) / 2)]))
        level = np.nan_to_num(np.sin(np.arctan(deviation[t] / (2 * omega[t]))))
        activity += (np.nan_to_num(abs(innovation[t]) / omega[t], nan=1.0) - activity) / 4
    return innovation, scale


def loglik_e(y, mu, omega, g, h, phi, volatility=(), inverse=tau_inverse):
    innovation, scale = innovations_and_scales(y, mu, omega, phi, volatility)
    z = inverse(innovation / scale, g, h)
    return np.nansum(stats.norm.logpdf(z) - np.log(scale) - log_slope(z, g, h))


def simulate(kind, n, *, xi=0.0, omega=1.0, g=0.3, h=0.1, phi=(0.8,), seed=0):
    from scipy.signal import lfilter

    noise = np.random.default_rng(seed).standard_normal(n + 500)
    polynomial = np.r_[1, -np.asarray(phi)]
    if kind == "e":
        return xi + omega * lfilter([1], polynomial, tau(noise, g, h))[500:]
    sd = np.sqrt(np.sum(lfilter([1], polynomial, np.eye(1, 5000)[0]) ** 2))
    return xi + omega * tau(lfilter([1], polynomial, noise)[500:] / sd, g, h)


def slope(function, x, step=1e-6, one_sided=False):
    """The gradient by second-order finite differences."""
    moves = step * np.eye(len(x))
    if one_sided:
        return np.array([(4 * function(x + e) - function(x + 2 * e) - 3 * function(x)) / (2 * step) for e in moves])
    return np.array([(function(x + e) - function(x - e)) / (2 * step) for e in moves])
