"""Joint paths through the marginal forecasts of several leads, by a normal copula of their past PIT values."""

import numpy as np
from scipy.special import ndtr, ndtri

from bayes_tghar.core.mixture import Mixture
from bayes_tghar.core.transform import Array
from bayes_tghar.stacking.leads import Leads
from bayes_tghar.stacking.trial import SCORES

# How many origins the correlation of an AR(1)'s errors counts for.
_GUESS_WORTH = 10
# Normal scores at which quantiles are found exactly. Paths are interpolated between them.
_GRID = np.sinh(np.linspace(-2.5, 2.5, 301))


def normal_scores(values: Array, rng: np.random.Generator) -> Array:
    """Where 0 lies among each row of quantiles at `SCORES`, as a normal score. Ties are broken at random."""
    below, reached = (values < 0).sum(axis=1), (values <= 0).sum(axis=1)
    rows, left = np.arange(len(values)), np.clip(below - 1, 0, SCORES.size - 2)
    low, high, least = values[rows, left], values[rows, left + 1], 0.01 * np.ptp(values, axis=1).mean() or 1.0
    between = SCORES[left] - np.diff(SCORES)[left] * low / np.maximum(high - low, least)
    tied = ndtri((below + rng.uniform(1e-9, 1, len(values)) * (reached - below)) / (SCORES.size + 1e-9))
    scores = np.where(reached > below, tied, between)
    return ndtri((scores.argsort().argsort() + 0.5) / scores.size)


def correlation(scores: Array, y: Array, leads: Leads) -> Array:
    """That of normal scores by (lead, origin), NaN where unknown, pulled toward what an AR(1) of y would give."""
    x = np.nan_to_num(y - np.nanmean(y))
    phi = float(np.clip(x[1:] @ x[:-1] / (x @ x or 1.0), 0.0, 0.9999))
    steps = np.array(leads, dtype=float)
    covariance = phi ** abs(steps - steps[:, None]) * (1 - phi ** (2 * np.minimum.outer(steps, steps)))
    guess = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    seen, scores = (~np.isnan(scores)).astype(float), np.nan_to_num(scores)
    squares = scores**2 @ seen.T + _GUESS_WORTH
    sizes, directions = np.linalg.eigh((scores @ scores.T + _GUESS_WORTH * guess) / np.sqrt(squares * squares.T))
    root = directions * np.sqrt(np.maximum(sizes, 1e-6))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return root @ root.T


def joint_paths(mixtures: list[Mixture], correlation: Array, paths: int, rng: np.random.Generator) -> Array:
    """Values by (lead, path)."""
    scores = np.linalg.cholesky(correlation) @ rng.standard_normal((len(mixtures), paths))
    if paths <= _GRID.size:
        return np.array([mixture.quantile(ndtr(own))[0] for mixture, own in zip(mixtures, scores, strict=True)])
    unlimited = (Mixture(mixture.components, mixture.weights) for mixture in mixtures)
    return np.array(
        [np.interp(own, _GRID, each.quantile(ndtr(_GRID))[0]) for each, own in zip(unlimited, scores, strict=True)]
    )
