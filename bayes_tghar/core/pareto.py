"""Pareto-smoothed importance weights (Vehtari, Simpson, Gelman, Yao and Gabry, 2024).

ArviZ has them too, but importing it loads Matplotlib, which a Laplace fit must not wait for.
"""

import math

import numpy as np
from scipy.special import exprel, softmax

from bayes_tghar.core.transform import Array

K_HAT_LIMIT = 0.7
"""Past this, importance weights are too heavy-tailed to trust."""


def _generalised_pareto(excesses: Array) -> tuple[float, float]:
    """The shape and scale of sorted excesses, by Zhang and Stephens' posterior mean, with the shape pulled to 1/2."""
    count, points = excesses.size, 30 + math.isqrt(excesses.size)
    spacing = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    rates = 1 / excesses[-1] + spacing / (3 * excesses[int(count / 4 + 0.5) - 1])
    shapes = np.log1p(-np.outer(rates, excesses)).mean(axis=1)
    rate = softmax(count * (np.log(-rates / shapes) - shapes - 1)) @ rates
    shape = float(np.log1p(-rate * excesses).mean())
    return (count * shape + 5) / (count + 10), float(-shape / rate)


@np.errstate(all="ignore")
def smoothed_weights(log_ratios: Array) -> tuple[Array, float]:
    """Weights that add up to 1, and k-hat, the shape of their tail. A ratio of -inf has no weight."""
    possible, weights = np.isfinite(log_ratios), np.zeros(log_ratios.size)
    ratios = np.exp(log_ratios[possible] - log_ratios[possible].max(initial=-np.inf))
    k_hat = np.inf if ratios.size < 25 else 0.0
    if ratios.size >= 25 and np.ptp(ratios) > 1e-9:
        ranked = np.argsort(ratios)[-math.ceil(min(ratios.size / 5, 3 * math.sqrt(ratios.size))) - 1 :]
        cut = ratios[ranked[0]]
        tail = ranked[ratios[ranked] > cut]
        k_hat, scale = _generalised_pareto(ratios[tail] - cut) if tail.size > 4 else (np.inf, np.nan)
        if np.isfinite(k_hat + scale):
            depth = -np.log1p(-(np.arange(tail.size) + 0.5) / tail.size)
            ratios[tail] = np.minimum(cut + scale * depth * exprel(k_hat * depth), 1.0)
    weights[possible] = ratios
    return weights / (weights.sum() or 1.0), np.inf if np.isnan(k_hat) else float(k_hat)
