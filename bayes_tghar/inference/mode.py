"""Point fits that maximise a density: MAP, the MLE, and the paper's MALE."""

import math
from dataclasses import dataclass

import numpy as np

from bayes_tghar.core.links import OMEGA, G, H
from bayes_tghar.core.prior import LOWER, UPPER
from bayes_tghar.core.transform import Array
from bayes_tghar.errors import Doubt, InputError
from bayes_tghar.inference.optimiser import Optimum, maximise
from bayes_tghar.inference.start import first_guesses
from bayes_tghar.model.problem import Estimate, Problem

# Where the search ends when the likelihood has no maximum. `doubts` tells the user of a fit that gets there.
LEAST_OMEGA = 1e-9
LARGEST_PARTIAL = 1 - 1e-6
_LARGEST_SHAPE = 10.0
_LARGEST_APPROXIMATION_ERROR = 0.1  # in log-likelihood, a term


@dataclass(frozen=True, eq=False)
class Start:
    """Where to begin a search: a fit to much the same data."""

    theta: Array
    curvature: Array | None = None


def _merit(optimum: Optimum) -> tuple[bool, float]:
    return optimum.converged, optimum.value


class Surface:
    """The log posterior over x: the free entries of theta, with omega as its log, and no Jacobian."""

    def __init__(self, problem: Problem, knots: int = 0) -> None:
        self.problem, self.knots, self._free = problem, knots, problem.free
        low, high = problem.prior[:, LOWER].copy(), problem.prior[:, UPPER].copy()
        self._template, self._logged = low.copy(), low[OMEGA] < high[OMEGA]
        lags = problem.space.partials
        low[lags], high[lags] = (
            np.maximum(low[lags], -LARGEST_PARTIAL),
            np.minimum(high[lags], LARGEST_PARTIAL),
        )
        low[G], high[G] = max(low[G], -_LARGEST_SHAPE), min(high[G], _LARGEST_SHAPE)
        high[H] = min(high[H], _LARGEST_SHAPE)
        # The margins keep exp(log(omega)) inside a prior's bounds.
        low[OMEGA] = math.log(max(low[OMEGA], LEAST_OMEGA)) + 1e-12
        high[OMEGA] = math.log(min(high[OMEGA], 1e100)) - 1e-12
        self.low, self.high = low[self._free], high[self._free]

    def theta(self, x: Array) -> Array:
        theta = self._template.copy()
        theta[self._free] = x
        if self._logged:
            theta[OMEGA] = math.exp(theta[OMEGA])
        return theta

    def x(self, theta: Array) -> Array:
        scaled = theta.copy()
        scaled[OMEGA] = math.log(theta[OMEGA])
        return np.minimum(np.maximum(scaled[self._free], self.low), self.high)

    def __call__(self, x: Array) -> tuple[float, Array]:
        theta = self.theta(x)
        value, gradient = self.problem.log_posterior(theta, self.knots)
        gradient[OMEGA] *= theta[OMEGA]
        return value, gradient[self._free]

    def climb(self, start: Start | None = None) -> Optimum:
        """The maximum. A start that fails gives way to the usual first guesses."""
        if start is not None:
            optimum = maximise(self, self.x(start.theta), self.low, self.high, start.curvature)
            if optimum.converged:
                return optimum
        guesses = first_guesses(self.problem)
        optimum = max((maximise(self, self.x(guess), self.low, self.high) for guess in guesses), key=_merit)
        if optimum.value == -math.inf:
            raise InputError(
                "The data are impossible under the fixed values or the priors: with h = 0 and g away from 0 "
                "the distribution has a bounded range. Free h, omega or xi, or look for a wild value."
            )
        return optimum


def find_mode(problem: Problem, start: Start | None = None, knots: int = 0) -> Estimate:
    surface = Surface(problem, knots)
    optimum = surface.climb(start)
    message = (
        "The optimiser did not converge, so the estimates may be off. Try fit('map') or fit('nuts'), whose "
        "priors steady the fit, or a lower order, fewer covariates or more data."
    )
    doubts = [] if optimum.converged else [Doubt("not converged", message)]
    theta = surface.theta(optimum.x)
    if knots and optimum.value - problem.log_posterior(theta)[0] > _LARGEST_APPROXIMATION_ERROR * problem.terms:
        message = (
            f"{knots} knots are too few: the estimates exploit the error of interpolation, and are far from the "
            "likelihood's maximum. Use hundreds of knots or more, or fit('mle')."
        )
        doubts.append(Doubt("few knots", message))
    return Estimate(theta[None, None], tuple(doubts), curvature=optimum.curvature)


def default_knots(problem: Problem) -> int:
    """The paper's choice: one an observation, and at least 1,000."""
    return max(1000, problem.terms)
