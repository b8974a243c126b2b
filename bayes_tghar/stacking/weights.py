"""The weights that would have given the least CRPS in the trials.

With E[i] the CDF of candidate i less the step at the outcome, a mixture's CRPS is the integral of (w . E)^2. That is
w' G w, where G holds the integrals of the products E[i] E[j].
"""

from typing import Any

import numpy as np

from bayes_tghar.core.transform import Array
from bayes_tghar.stacking.leads import Leads

# The pull toward the weights expected beforehand, in forecasts' worth of loss, and the most that it may be of the loss.
_PULL, _MOST_PULL = 15.0, 0.15
# Leads whose logs differ by this share their evidence.
_NEAR = 0.9
# A candidate whose CRPS is so many times the best one's is out of the running.
_HOPELESS = 2.0
# The bar is this, noise apart, where some candidates are expected to do worse, as in `auto` on a long series.
# A little of one that is plainly worse costs no CRPS, but widens every interval.
_OUTCLASSED = 1.15
# A smaller weight is not worth the time that its components take.
_LEAST = 0.02


def products(values: Array, is_simulated: Any, outcomes: Array, counts: Array) -> Array:
    """G, averaged over the origins by `counts`, for values of shape (candidates, origins, values)."""
    candidates, origins, size = values.shape
    points = np.column_stack([values.transpose(1, 0, 2).reshape(origins, -1), outcomes])
    order = np.argsort(points, axis=1)
    widths = np.diff(np.take_along_axis(points, order, axis=1), axis=1) * (counts / counts.sum())[:, None]
    passed = np.cumsum(order[:, :-1] // size == np.arange(candidates + 1)[:, None, None], axis=2, dtype=np.int8)
    errors = ((passed[:-1] - size * passed[-1]) * np.sqrt(widths)).reshape(candidates, -1) / size
    # Random values stray from their distribution, which adds this much to their own CRPS.
    stray = (values @ (2 * np.arange(size) - size + 1)) @ counts / counts.sum() / (size**2 * (size - 1))
    return errors @ errors.T - np.diag(stray * is_simulated)


def best_mixture(loss: Array) -> Array:
    """The weights, none negative and adding up to 1, at which w' loss w is least."""
    from scipy.optimize import nnls

    sizes, directions = np.linalg.eigh(loss)
    roots = np.sqrt(np.maximum(sizes, 1e-9 * sizes[-1]))
    weights = nnls(roots[:, None] * directions.T, directions.sum(axis=0) / roots, maxiter=100 * len(loss))[0]
    return weights / weights.sum()


def chosen_weights(losses: Array, worth: Array, expected: Array, leads: Leads) -> Array:
    """Weights by lead and candidate.

    `losses` holds G at each lead, NaN for a candidate that was not tried there, and `worth` says how many independent
    forecasts it rests on. `expected` is in proportion to the weights beforehand, and 0 where a candidate has no fit.
    A lead that was too long to be tried takes after the nearest that was.
    """
    weights, own = expected / expected.sum(axis=1, keepdims=True), np.diagonal(losses, axis1=1, axis2=2)
    tried, logs = (expected > 0) & (own > 0) & np.isfinite(own), np.log(leads)
    relative = own / np.where(tried, own, np.inf).min(axis=1, keepdims=True)
    is_even = np.ptp(expected[expected > 0]) == 0
    tried &= relative < (_HOPELESS if is_even else np.maximum(_OUTCLASSED, 1 + 1.5 / np.sqrt(worth[:, None] + 1)))
    for k in (judged := np.flatnonzero(tried.any(axis=1))):
        kept = np.flatnonzero(tried[k])
        near = np.flatnonzero(tried[:, kept].all(axis=1) & (abs(logs - logs[k]) < 3 * _NEAR))
        # Each stretch of the log of the lead counts alike, however many leads crowd into it.
        crowd = np.searchsorted(logs, logs[near] + _NEAR / 2) - np.searchsorted(logs, logs[near] - _NEAR / 2)
        shares = np.exp(-0.5 * ((logs[near] - logs[k]) / _NEAR) ** 2) / own[near][:, kept].min(axis=1) / crowd
        loss = np.tensordot(shares, losses[np.ix_(near, kept, kept)], 1)
        away = np.eye(kept.size) - expected[k, kept, None] / expected[k, kept].sum()
        pull = _PULL / (worth[k] + _PULL / _MOST_PULL)
        best = best_mixture(loss / loss.diagonal().min() + pull * away.T @ away)
        best[best < min(_LEAST, best.max())] = 0.0
        weights[k], weights[k, kept] = 0.0, best / best.sum()
    for k in np.flatnonzero(~tried.any(axis=1)) if judged.size else ():
        if (nearest := weights[judged[abs(logs[judged] - logs[k]).argmin()]] * (expected[k] > 0)).any():
            weights[k] = nearest / nearest.sum()
    return weights
