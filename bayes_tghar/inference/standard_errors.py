"""The uncertainty of a point fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from bayes_tghar.core.links import H
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import InputError
from bayes_tghar.inference.mode import Start, Surface
from bayes_tghar.inference.optimiser import careful_curvature
from bayes_tghar.model.problem import Estimate, Problem
from bayes_tghar.model.units import Units

Z = float(ndtri(0.975))
_REPLICATES = 200


@dataclass(frozen=True, eq=False)
class Errors:
    """For each parameter: a standard error, the ends of a 95% interval, and a note wherever one is NaN."""

    se: Array
    lower: Array
    upper: Array
    notes: list[str]


def _profile_limit(problem: Problem, theta: Array) -> float:
    """The h at which the profile log-likelihood has fallen by Z^2 / 2 from its maximum at the bound."""
    from scipy.optimize import brentq

    floor, ceiling = problem.log_posterior(theta)[0] - Z * Z / 2, min(problem.prior[H, -1], 10.0) * (1 - 1e-9)

    def excess(h: float) -> float:
        if h == theta[H]:
            return Z * Z / 2
        return Surface(problem.holding(H, h)).climb(Start(theta)).value - floor

    reach = theta[H] + 1 / problem.terms
    while reach < ceiling and excess(reach) > 0:
        reach *= 4
    reach = min(reach, ceiling)
    return reach if excess(reach) > 0 else float(brentq(excess, theta[H], reach, rtol=1e-4))


def curvature_errors(problem: Problem, units: Units, theta: Array) -> Errors:
    """Errors from the curvature at a mode, carried to the reported parameters by the delta method.

    The normal approximation fails for an estimate on its bound. Such a one has no standard error, and the
    others' are those with it held there. For h = 0 the interval comes from the profile likelihood.
    """
    surface, size = Surface(problem), theta.size
    x, values = surface.x(theta), units.parameters(theta[None]).values[0]
    inside = (x - surface.low > 1e-9) & (surface.high - x > 1e-9)
    curvature = careful_curvature(surface, x, surface.low, surface.high)[inside][:, inside]
    moves = 1e-7 * np.eye(x.size)[inside]
    ends = [units.parameters(np.array([surface.theta(x + s * m) for m in moves]).reshape(-1, size)) for s in (1, -1)]
    jacobian, notes = (ends[0].values - ends[1].values) / 2e-7, [""] * size
    try:
        se = np.linalg.norm(np.linalg.solve(np.linalg.cholesky(curvature), jacobian), axis=0)
    except np.linalg.LinAlgError:
        se, notes = np.full(size, np.nan), ["no clear maximum"] * size
    for entry in problem.free[~inside]:
        se[entry], notes[entry] = np.nan, "at its bound"
    lower, upper = values - Z * se, values + Z * se
    lower[H] = np.maximum(lower[H], 0.0)
    if H in problem.free and theta[H] == 0 and not units.origin[problem.space.rows(H)].any():
        lower[H], upper[H], notes[H] = 0.0, _profile_limit(problem, theta), "at its bound; profile interval"
    return Errors(se, lower, upper, notes)


def bootstrap_errors(problem: Problem, units: Units, theta: Array, refit: Callable[[Problem], Estimate]) -> Errors:
    """Errors from refitting to series simulated at theta, for estimates that maximise no likelihood."""
    rng, course, fits = np.random.default_rng(0), problem.course(theta), []
    for _ in range(_REPLICATES):
        y = problem.process.stationary(course, 0, rng).walk(rng.standard_normal((problem.y.size, 1)))[:, 0]
        try:
            fits.append(refit(replace(problem, series=np.where(np.isnan(problem.series), math.nan, y))).theta[0, 0])
        except InputError:
            continue
    replicates = units.parameters(np.array(fits)).values
    lower, upper = np.quantile(replicates, [0.025, 0.975], axis=0)
    return Errors(replicates.std(axis=0, ddof=1), lower, upper, ["bootstrap"] * theta.size)
