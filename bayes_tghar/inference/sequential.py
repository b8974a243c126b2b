"""The paper's two rivals of the MALE, which estimate the transform and the dependence one after the other.

The paper gives them for model t: the transform from the values as if independent, then phi from the
Gaussianised series. In model e it is the innovations that are independent, so phi comes first, from a
Gaussian fit, and the transform from its residuals.
"""

import math
import warnings

import numpy as np
from scipy.special import exprel, ndtri

from bayes_tghar.core.links import H_CEILING, OMEGA, XI, G, H
from bayes_tghar.core.mixture import standard_scores
from bayes_tghar.core.prior import LOWER, UPPER
from bayes_tghar.core.robust import quantiles
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import Doubt, InputError
from bayes_tghar.inference.mode import Start, find_mode
from bayes_tghar.model.problem import Estimate, Problem
from bayes_tghar.model.specification import Specification
from bayes_tghar.processes.model_t import CLIPPED_LATENT


def _entries(problem: Problem, *names: str) -> list[int]:
    return [entry for name in names for entry in range(problem.space.total)[problem.space.places[name]]]


def _scores(problem: Problem, theta: Array) -> tuple[Array, float]:
    """The Gaussianised innovations at theta, NaN where there is no term, and their mean scale."""
    scores, scales, done = [], [], 0
    for chunk in problem.process.one_step(problem.course(theta)):
        scores.append(standard_scores(chunk, problem.y[done : done + len(chunk)])[:, 0])
        scales.append(chunk.omega.mean())
        done += len(chunk)
    used = problem.process.has_term(problem.y, problem.space.lags)
    return np.where(used, np.concatenate(scores), np.nan), float(np.mean(scales))


def _independent(problem: Problem) -> Problem:
    """The problem with no dependence at all, even if the user fixed some."""
    prior = problem.prior.copy()
    prior[problem.space.places["phi"], LOWER:] = 0.0
    return problem.with_prior(prior)


def _gaussian_pilot(problem: Problem) -> Estimate:
    prior = (_independent(problem) if problem.process.TRANSFORM_FIRST else problem).prior.copy()
    prior[_entries(problem, "g", "h", "g_terms", "h_terms"), LOWER:] = 0.0
    return find_mode(problem.with_prior(prior))


def _with_latent_dependence(problem: Problem, theta: Array, doubts: tuple[Doubt, ...]) -> Estimate:
    """Add the phi of a zero-mean Gaussian AR fit to the Gaussianised series."""
    lags, space = problem.space.places["phi"], Specification(problem.kind, None).space(problem.space.order)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of values beyond the support, which the fit's own checks report
        z = _scores(problem, theta)[0]
    z = np.where(np.isinf(z), np.copysign(CLIPPED_LATENT, z), z)
    prior = np.array(space.priors)
    prior[space.places["phi"]] = problem.prior[lags]
    latent = Problem(problem.kind, space, z[None], np.empty((0, z.size)), prior).flat().holding([XI, G, H], 0.0)
    estimate, theta = find_mode(latent), theta.copy()
    theta[lags] = estimate.theta[0, 0, space.places["phi"]]
    return Estimate(theta[None, None], (doubts + estimate.doubts)[:1])


def independent(problem: Problem, knots: int) -> Estimate:
    """The MALE of independent g-and-h values (Xu and Genton), with the dependence estimated apart."""
    problem = problem.flat()
    if problem.process.TRANSFORM_FIRST:
        first = find_mode(_independent(problem), knots=knots)
        return _with_latent_dependence(problem, first.theta[0, 0], first.doubts)
    entries = _entries(problem, "beta", "phi")
    return find_mode(problem.holding(entries, _gaussian_pilot(problem).theta[0, 0, entries]), knots=knots)


def hoaglin(values: Array, g: float | None = None, h: float | None = None) -> tuple[float, float, float, float]:
    """xi, omega, g and h from the letter values, the quantiles at 1/4, 1/8, ... and their mirror images.

    Each pair gives a g, and their median is taken. With the skewness divided out, the log of a pair's spread
    is log(omega) + h z^2 / 2, a line that is fitted by least squares. A negative h becomes 0.
    """
    count = np.count_nonzero(~np.isnan(values))
    tails = 0.5 ** np.arange(2, max(math.floor(math.log2(count)), 3) + 1)
    xi, z = float(quantiles(values, [0.5])[0]), -ndtri(tails)
    below, above = xi - quantiles(values, tails), quantiles(values, 1 - tails) - xi
    usable = (below > 0) & (above > 0)
    if usable.sum() < 2:
        raise InputError("So many values are tied that the letter values coincide. Use another method.")
    below, above, z = below[usable], above[usable], z[usable]
    g = float(np.median(np.log(above / below) / z)) if g is None else g
    log_spread = np.log((above + below) / (z * (exprel(g * z) + exprel(-g * z))))
    h = max(float(np.polyfit(z * z / 2, log_spread, 1)[0]), 0.0) if h is None else h
    return xi, math.exp(np.mean(log_spread - h * z * z / 2)), g, h


def letter_values(problem: Problem) -> Estimate:
    """Hoaglin's estimates, on the residuals of a Gaussian fit. Terms of g and h are then fitted by likelihood."""
    problem = problem.flat()
    low, high = problem.prior[:, LOWER], problem.prior[:, UPPER]
    pilot = _gaussian_pilot(problem)
    theta, lags = pilot.theta[0, 0].copy(), problem.space.places["phi"]
    residuals, scale = _scores(problem, theta)
    shift, factor, theta[G], theta[H] = hoaglin(residuals, *(low[j] if low[j] == high[j] else None for j in (G, H)))
    theta[XI] += shift * scale / np.prod(1 - theta[lags])
    theta[OMEGA] *= factor
    if problem.space.count(H):
        theta[H] = min(theta[H], 0.99 * H_CEILING)
    theta[: lags.start] = np.clip(theta, low, high)[: lags.start]
    base = _independent(problem) if problem.process.TRANSFORM_FIRST else problem
    if (terms := _entries(problem, "g_terms", "h_terms")) and base.log_likelihood(theta)[0] > -math.inf:
        others = np.setdiff1d(np.arange(theta.size), terms)
        theta = find_mode(base.holding(others, theta[others]), Start(theta)).theta[0, 0]
    if problem.process.TRANSFORM_FIRST:
        return _with_latent_dependence(problem, theta, pilot.doubts)
    return Estimate(theta[None, None], pilot.doubts)
