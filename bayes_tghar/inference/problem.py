"""What every method is given, in standard units, and what it gives back."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_tghar.core.autoregression import to_phi
from bayes_tghar.core.course import Course, Indices
from bayes_tghar.core.kinds import Kind
from bayes_tghar.core.links import expand, expand_pullback
from bayes_tghar.core.parameters import Parameters, Sizes
from bayes_tghar.core.prior import FAMILY, FLAT, LOWER, UPPER, log_prior
from bayes_tghar.core.transform import Array
from bayes_tghar.inference.priors import natural_bounds


@dataclass(frozen=True, eq=False)
class Problem:
    """A posterior over theta, a vector laid out as `sizes.places` says, with partial autocorrelations for phi.

    `prior` is a table as `core.prior` describes it, so it also says which entries are fixed.
    """

    kind: Kind
    y: Array
    design: Array
    sizes: Sizes
    prior: Array

    @cached_property
    def free(self) -> Indices:
        return np.flatnonzero(self.prior[:, LOWER] < self.prior[:, UPPER])

    @cached_property
    def terms(self) -> int:
        """How many terms the likelihood has."""
        return int(np.count_nonzero(self.kind.has_term(self.y, self.sizes.phi)))

    @cached_property
    def size_array(self) -> Indices:
        return np.array(self.sizes, dtype=np.intp)

    def flat(self) -> "Problem":
        """The problem whose mode is the maximum of the likelihood. Fixed entries stay fixed."""
        prior = self.prior.copy()
        prior[:, FAMILY] = FLAT
        prior[self.free, LOWER:] = natural_bounds(self.sizes)[self.free]
        return replace(self, prior=prior)

    def holding(self, entries: Any, values: Any) -> "Problem":
        """The problem with these entries fixed too. Those already fixed keep their values."""
        prior = self.prior.copy()
        prior[entries, LOWER] = prior[entries, UPPER] = values
        held = self.prior[:, LOWER] == self.prior[:, UPPER]
        prior[held] = self.prior[held]
        return replace(self, prior=prior)

    def course(self, theta: Array) -> Course:
        """One theta along the series."""
        values, lags = theta[None].copy(), self.sizes.places["phi"]
        values[:, lags] = to_phi(values[:, lags])
        return Parameters(values, self.sizes).course(self.y, self.design)

    def log_likelihood(self, theta: Array, knots: int = 0) -> tuple[float, Array]:
        """The log-likelihood and its gradient in theta. `knots` asks for the paper's approximation."""
        arguments = expand(theta, self.size_array, self.design)
        value, *gradients = self.kind.log_likelihood(self.y, *arguments, knots)
        if value == -math.inf:
            return value, np.zeros(theta.size)
        return value, expand_pullback(theta, self.size_array, self.design, arguments[1], *gradients)

    def log_posterior(self, theta: Array, knots: int = 0) -> tuple[float, Array]:
        """The log posterior density of theta, up to a constant, and its gradient."""
        prior, d_prior = log_prior(theta, self.prior)
        value, gradient = self.log_likelihood(theta, knots)
        return prior + value, d_prior + gradient


@dataclass(frozen=True)
class Doubt:
    """A reason to doubt a fit: a word or two for counting, and a message that says what to try."""

    cause: str
    message: str


@dataclass(frozen=True, eq=False)
class Estimate:
    """Equally weighted draws of theta, shape (chains, draws, entries)."""

    theta: Array
    doubts: tuple[Doubt, ...] = ()
    sample_stats: dict[str, Any] = field(default_factory=dict)  # each of shape (chains, draws)
    diagnostics: dict[str, float] = field(default_factory=dict)
    curvature: Array | None = None  # an optimiser's, to start the next one with
