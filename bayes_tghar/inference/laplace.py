"""Draws from the normal approximation at the mode, corrected by importance resampling."""

import numpy as np

from bayes_tghar.core.coordinates import Coordinates
from bayes_tghar.core.pareto import K_HAT_LIMIT, smoothed_weights
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.errors import Doubt, InputError
from bayes_tghar.inference.geometry import fit_coordinates, framed
from bayes_tghar.inference.target import Target
from bayes_tghar.model.problem import Estimate, Problem
from bayes_tghar.progress import track

_PROPOSALS_A_DRAW = 4
# Toward a bound the posterior's tail is exponential in these coordinates, and a normal would give unbounded
# weights there. So the normal approximation's tails are widened to a Student t's.
_DEGREES = 5.0
_GOOD_EFFICIENCY = 0.3


def _propose(count: int, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Proposals, and the log of their density up to a constant."""
    u = rng.standard_normal((count, size)) / np.sqrt(rng.chisquare(_DEGREES, (count, 1)) / _DEGREES)
    return u, -(_DEGREES + size) / 2 * np.log1p(np.sum(u * u, axis=1) / _DEGREES)


def _weigh(
    problem: Problem, coordinates: Coordinates, count: int, rng: np.random.Generator, progress: bool | None
) -> tuple[Array, Array, Array, float]:
    """Proposals as u and as theta, their weights, and k-hat."""
    u, proposed = _propose(count, problem.free.size, rng)
    theta, target = np.empty((count, problem.space.total)), np.empty(count)
    density = Target.of(problem, coordinates)
    for i in track(range(count), count, "Weighing draws", progress):
        theta[i], target[i] = density.at(u[i])
    return u, theta, *smoothed_weights(target - proposed)


def resample(weights: Array, count: int, rng: np.random.Generator) -> Indices:
    """Indices in random order, each as often as its weight says, to within one."""
    edges = np.cumsum(weights)
    return rng.permutation(np.searchsorted(edges, (np.arange(count) + rng.uniform()) / count * edges[-1]))


def laplace(
    problem: Problem, rng: np.random.Generator, progress: bool | None, draws: int, proposals: int = 1000
) -> Estimate:
    coordinates, count = fit_coordinates(problem), max(_PROPOSALS_A_DRAW * draws, proposals)
    u, theta, weights, k_hat = _weigh(problem, coordinates, count, rng, progress)
    if not weights.any():
        raise InputError("No draw of the normal approximation can explain the data. Use fit('nuts').")
    effective = 1 / np.sum(weights**2)
    if (k_hat > 0.5 or effective < _GOOD_EFFICIENCY * count) and effective > 5 * u.shape[1]:
        # A skewed posterior is matched better by its mean and covariance than by its mode and curvature.
        covariance = np.atleast_2d(np.cov(u.T, aweights=weights))
        coordinates = framed(coordinates, weights @ u, covariance)
        u, theta, weights, k_hat = _weigh(problem, coordinates, count, rng, progress)
        effective = 1 / np.sum(weights**2)
    message = (
        f"The normal approximation is too far from the posterior to be corrected: k-hat is {k_hat:.2f} (the "
        f"limit is {K_HAT_LIMIT}), and {count:,} proposals are worth {effective:.0f} draws. Use fit('nuts')."
    )
    doubts = (Doubt("poor approximation", message),) if k_hat > K_HAT_LIMIT or effective < min(100, count / 10) else ()
    diagnostics = {"k_hat": k_hat, "ess": float(effective)}
    return Estimate(theta[resample(weights, draws, rng)][None], doubts, diagnostics=diagnostics)
