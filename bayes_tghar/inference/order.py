"""The likelihood's maximum at each order, for choosing among them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.transform import Array
from bayes_tghar.inference.mode import Start, Surface
from bayes_tghar.inference.problem import Problem

# Dropping a larger partial autocorrelation moves the other parameters too far for a warm start to help.
_SMALL_PARTIAL = 0.2


@dataclass(frozen=True, eq=False)
class Orders:
    """Entry p of each array is for order p."""

    loglik: Array
    aic: Array
    bic: Array
    converged: NDArray[np.bool_]
    theta: Array  # (orders, entries), padded with zeros


def criteria(loglik: Array, free: Array, terms: int) -> tuple[Array, Array]:
    """AIC and BIC."""
    return 2 * free - 2 * loglik, math.log(terms) * free - 2 * loglik


def compare_orders(problem: Problem, scale: float, knots: int = 0) -> Orders:
    """Fit every order up to the problem's. `scale` is the data's unit, which the log-likelihood is given in.

    A lower order is the same problem with the later partial autocorrelations at 0, so all orders are judged
    on the same terms.
    """
    flat, total, largest = problem.flat(), problem.sizes.total, problem.sizes.phi
    fits, start = [], None
    for order in range(largest, -1, -1):
        surface = Surface(flat.holding(slice(total - largest + order, total), 0.0), knots)
        optimum = surface.climb(start)
        fits.append((optimum.value, optimum.x.size, optimum.converged, surface.theta(optimum.x)))
        near = order and abs(optimum.x[-1]) < _SMALL_PARTIAL
        start = Start(fits[-1][-1], optimum.curvature[:-1, :-1]) if near else None
    values, free, converged, theta = map(np.array, zip(*fits[::-1], strict=True))
    loglik = values - problem.terms * math.log(scale)
    return Orders(loglik, *criteria(loglik, free, problem.terms), converged, theta)
