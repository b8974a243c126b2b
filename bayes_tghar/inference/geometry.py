"""Fit the coordinates of `core.coordinates` to a posterior, so that it looks standard normal in them."""

import math

import numpy as np

from bayes_tghar.core import coordinates as layout
from bayes_tghar.core.coordinates import Coordinates, unconstrain
from bayes_tghar.core.links import FACTORS, OMEGA, XI
from bayes_tghar.core.prior import FAMILY, FLAT, LOCATION, LOWER, SCALE, UPPER
from bayes_tghar.core.transform import Array
from bayes_tghar.inference.mode import Surface
from bayes_tghar.inference.optimiser import careful_curvature, maximise, positive_definite
from bayes_tghar.inference.target import Target
from bayes_tghar.model.problem import Problem

# The clamp's width, in units of 1 / sqrt(n), which is about the sd of h and of a partial autocorrelation.
_KNEE = 0.5


def _axes(problem: Problem) -> Array:
    axes = np.zeros((problem.space.total, 4))
    axes[:, layout.LOW], axes[:, layout.HIGH] = problem.prior[:, LOWER], problem.prior[:, UPPER]
    with np.errstate(divide="ignore"):
        axes[OMEGA, : layout.KNEE] = np.log(axes[OMEGA, : layout.KNEE])
    width = axes[:, layout.HIGH] - axes[:, layout.LOW]
    axes[:, layout.KNEE] = np.minimum(_KNEE / math.sqrt(problem.terms), np.where(width > 0, width / 4, 1.0))
    return axes


def _inner_mode(problem: Problem, axes: Array) -> Array:
    """The mode within bounds drawn in a little, where no curvature degenerates."""
    prior, entries = problem.prior.copy(), problem.free[problem.free != OMEGA]
    margin = np.minimum(axes[entries, layout.KNEE], 0.5 / problem.terms)
    prior[entries, LOWER] += margin
    prior[entries, UPPER] -= margin
    surface = Surface(problem.with_prior(prior))
    return surface.theta(surface.climb().x)


def _shear(problem: Problem, theta: Array, axes: Array) -> Array:
    """Match `shear`, and the drifts in `axes`, to the likelihood's second derivatives in xi at theta."""
    lags, row, shear = problem.space.slots[FACTORS], problem.prior[XI], np.zeros(6)
    power, informative = problem.process.VARIANCE_POWER, row[FAMILY] != FLAT
    shear[layout.ORDER], shear[layout.POWER], shear[layout.LEVEL_SD] = problem.space.count(FACTORS), power, np.inf
    shear[layout.XI_MEAN] = row[LOCATION] if informative else theta[XI]
    shear[layout.XI_PRECISION] = row[SCALE] ** -2 if informative else 1e-2
    # xi has a funnel only where the dependence comes between it and the transform.
    if problem.process.TRANSFORM_FIRST or np.isfinite(row[LOWER:]).any():
        return shear
    gain = float(np.prod(1 - theta[lags]))
    move = np.zeros(theta.size)
    move[XI] = 0.1 * theta[OMEGA] / max(gain * math.sqrt(problem.terms), 0.1)
    (low, before), (high, after) = (problem.log_likelihood(theta + sign * move) for sign in (-1, 1))
    second = (after - before) / (2 * move[XI])
    if not (math.isfinite(low + high) and second[XI] < 0):
        return shear
    # The likelihood is about exp(-weight (gain xi - level)^2 / 2), with the level linear in the others.
    weight, scaled, d_gain = -second[XI] / gain**2, theta.copy(), np.zeros(theta.size)
    second[OMEGA], scaled[OMEGA] = second[OMEGA] * theta[OMEGA], math.log(theta[OMEGA])
    slope, d_gain[lags] = (before[XI] + after[XI]) / 2, -gain / (1 - theta[lags])
    second[OMEGA] += 2 * slope
    miss, others = -slope / (weight * gain), problem.free[problem.free != XI]
    axes[others, layout.DRIFT] = (d_gain * theta[XI] + (second + weight * d_gain * miss) / (weight * gain))[others]
    shear[layout.LEVEL] = gain * theta[XI] - miss - axes[:, layout.DRIFT] @ scaled
    scale = theta[OMEGA] * np.prod(1 - theta[lags] ** 2) ** power
    shear[layout.LEVEL_SD] = 1 / math.sqrt(weight) / (scale if OMEGA in problem.free else 1.0)
    return shear


def framed(coordinates: Coordinates, centre: Array, covariance: Array) -> Coordinates:
    """The coordinates in which a normal with this centre and covariance, in the given ones, is standard."""
    try:
        upper = np.linalg.cholesky(covariance[::-1, ::-1])[::-1, ::-1]
    except np.linalg.LinAlgError:  # rounding, where the posterior is far wider in one direction than another
        upper = np.linalg.cholesky(positive_definite(covariance)[::-1, ::-1])[::-1, ::-1]
    origin, factor = coordinates.frame[0], coordinates.frame[1:]
    return coordinates._replace(frame=np.vstack([origin + factor @ centre, factor @ upper]))


def fit_coordinates(problem: Problem) -> Coordinates:
    """Coordinates whose origin is the mode of the density in them, and whose curvature there is 1."""
    axes, size = _axes(problem), problem.free.size
    theta = _inner_mode(problem, axes)
    plain = Coordinates(np.eye(size + 1, size, -1), axes, _shear(problem, theta, axes))
    function, far = Target.of(problem, plain), np.full(size, 1e12)
    centre = maximise(function, unconstrain(theta, *plain), -far, far).x
    curvature = positive_definite(careful_curvature(function, centre, -far, far))
    # No direction is wider than the default priors allow, which keeps a flat one from overflowing.
    return framed(plain, centre, np.linalg.inv(curvature + 1e-4 * np.eye(size)).astype(float))
