"""A robust first guess at theta."""

import math

import numpy as np

from bayes_tghar.core.autoregression import product, to_phi, whiten
from bayes_tghar.core.links import MOTION, OMEGA, XI, G, H
from bayes_tghar.core.prior import LOWER, UPPER
from bayes_tghar.core.robust import quantiles
from bayes_tghar.core.transform import Array
from bayes_tghar.model.problem import Problem

# Quantiles at z = -2, -1, 0, 1 and 2.
_LEVELS = (0.02275, 0.15866, 0.5, 0.84134, 0.97725)
# In robust sds: far enough to keep real peaks, near enough that a wild value does not set the start.
_CLIP = 30.0


def _partial_autocorrelations(x: Array, period: int, order: int) -> list[float]:
    """Burg's estimates at multiples of a period, from the pairs that are complete."""
    forward, backward, partial = x, x, []
    for _ in range(order):
        forward, backward = forward[period:], backward[:-period]
        a, b = forward, backward
        if math.isnan(a @ b):
            seen = ~np.isnan(a + b)
            a, b = a[seen], b[seen]
        partial.append(min(max(2 * float(a @ b) / (float(a @ a + b @ b) or 1.0), -0.999), 0.999))
        forward, backward = forward - partial[-1] * backward, backward - partial[-1] * forward
    return partial


def _inside(theta: Array, problem: Problem) -> Array:
    """theta with its fixed entries set, and the others clear of their bounds."""
    low, high = problem.prior[:, LOWER], problem.prior[:, UPPER]
    margin = 1e-4 * np.minimum(high - low, 1.0)
    margin[OMEGA] *= 1e-3
    return np.minimum(np.maximum(theta, low + margin), high - margin)


def _autoregression(x: Array, theta: Array, problem: Problem) -> Array:
    """Guess each factor into theta, from what the factors after it leave of x. Gives their product."""
    stop, phi = theta.size, np.empty(0)
    factors: list[tuple[int, Array]] = []
    for period, order in problem.space.factors[::-1]:
        left = whiten(x, phi, np.flatnonzero(phi) + 1) if factors else x
        theta[stop - order : stop] = _partial_autocorrelations(left, period, order)
        factors.append((period, to_phi(_inside(theta, problem)[None, stop - order : stop])))
        stop, phi = stop - order, (product(factors, 1) if len(factors) > 1 else factors[0][1])[0]
    return phi


def _first_guess(problem: Problem) -> Array:
    """Least squares for beta, Burg for phi, and quantiles for the rest."""
    space, places, theta = problem.space, problem.space.places, np.array(problem.space.start)
    y, seen = np.minimum(np.maximum(problem.y, -_CLIP), _CLIP), ~np.isnan(problem.y)
    if space.count(XI):
        columns = problem.design[: space.count(XI)]
        known, values = (columns, y) if seen.all() else (columns[:, seen], y[seen])
        centred = known - known.mean(axis=1, keepdims=True)
        theta[places["beta"]] = np.linalg.solve(centred @ centred.T + 1e-8 * np.eye(space.count(XI)), centred @ values)
        y = y - _inside(theta, problem)[places["beta"]] @ columns
    level = float(y[seen].mean())
    noise, gain = problem.process.transformed(y - level, _autoregression(y - level, theta, problem), space.lags)
    far_low, low, middle, high, far_high = quantiles(noise, _LEVELS).tolist()
    theta[XI], theta[OMEGA], theta[H] = level + middle / gain, (high - low) / 2, 0.05
    if far_low < low < middle < high < far_high:
        g = min(max(math.log((far_high - middle) / (middle - far_low)) / 2, -1.0), 1.0)
        h = math.log((far_high - far_low) / (high - low) / 2 / math.cosh(g)) / 1.5
        # With light tails the maximum is usually at h = 0, and at less skew than the quantiles show.
        theta[G], theta[H] = g, h = (g / 2, 0.003) if h < 0.03 else (g, min(h, 0.5))
        theta[OMEGA] *= math.exp(-h / 2 - g * g / 6)
    else:
        theta[OMEGA] = float(np.nanmean(abs(noise - middle))) or 1.0
    if problem.prior[H, UPPER] == 0:
        theta[G] = 0.0
    theta = _inside(theta, problem)
    # With h held at 0 and g away from it the support is bounded, and must be stretched over the data.
    for _ in range(40 if theta[H] == 0 and theta[G] else 0):
        if problem.log_likelihood(theta)[0] > -math.inf:
            break
        theta[XI] -= math.copysign(theta[OMEGA], theta[G]) * (problem.prior[OMEGA, UPPER] < math.inf)
        theta[OMEGA] *= 2
        theta = _inside(theta, problem)
    return theta


def first_guesses(problem: Problem) -> list[Array]:
    """One guess; or three, if xi also anchors a moving scale's level, which can give the likelihood two peaks."""
    theta = _first_guess(problem)
    if not (problem.space.count(MOTION) and XI in problem.free):
        return [theta]
    return [_inside(theta + shift * (np.arange(theta.size) == XI), problem) for shift in (0.0, 1.0, -1.0)]
