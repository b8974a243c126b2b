"""What every fit method is given, in standard units, and what it gives back."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayes_tghar.core.course import Course, dense
from bayes_tghar.core.linking import address_of
from bayes_tghar.core.links import AVERAGE, MOTION
from bayes_tghar.core.prior import FAMILY, FLAT, LOWER, UPPER
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.core.warping import SERIES_SIGNATURE, Warps, warp_series
from bayes_tghar.errors import Doubt
from bayes_tghar.model.density import Program, log_posterior
from bayes_tghar.model.space import Parameters, Space
from bayes_tghar.processes import PROCESSES, Process
from bayes_tghar.processes.likelihood import SIGNATURE

_NONE = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Problem:
    """A posterior over theta, a vector of the space with partial autocorrelations for each lag polynomial.

    `prior` is a table as `core.prior` describes it, so it also says which entries are fixed.
    """

    kind: str
    space: Space
    series: Array  # the warped values and, if they have bins, the two rows of their offsets
    design: Array
    prior: Array
    weights: Array = field(default_factory=lambda: np.ones(1))
    constant: float = 0.0  # what the log-likelihood lacks of that of the data, in their own units
    warp: Warps | None = None  # one whose constants are being estimated. `series` is then at their starting values
    unwarped: Array = field(default_factory=lambda: _NONE)  # and this is what `warp_series` takes

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "program"}

    @property
    def process(self) -> Process:
        return PROCESSES[self.kind]

    @property
    def y(self) -> Array:
        return self.series[0]

    @property
    def is_binned(self) -> bool:
        return len(self.series) > 1

    @cached_property
    def free(self) -> Indices:
        return np.flatnonzero(self.prior[:, LOWER] < self.prior[:, UPPER])

    @cached_property
    def terms(self) -> int:
        """How many terms the likelihood has, each counted by its weight."""
        used = self.process.has_term(self.y, self.space.lags)
        return max(math.ceil(self.weights @ used if self.weights.size > 1 else self.weights[0] * used.sum()), 1)

    @cached_property
    def censored(self) -> int:
        """How many values are known only to lie beyond a limit."""
        return int(np.count_nonzero(np.isinf(self.series[1:]).any(axis=0))) if self.is_binned else 0

    @cached_property
    def program(self) -> Program:
        space = self.space
        is_plain = not (self.is_binned or space.count(AVERAGE)) and self.weights.size == 1 and self.weights[0] == 1
        links = [address_of(self.process.likelihood(is_plain), SIGNATURE), 0, self.is_binned]
        series, warp = self.series, _NONE
        if self.warp:
            links[1], series, warp = address_of(warp_series, SERIES_SIGNATURE), self.unwarped, self.warp.linked()
        weights, series, design, warp, prior = map(dense, (self.weights, series, self.design, warp, self.prior))
        return Program(np.array(links, np.intp), space.sizes, space.lags, weights, series, design, warp, prior)

    def with_prior(self, prior: Array) -> "Problem":
        problem = replace(self, prior=prior)
        vars(problem).update(terms=self.terms, program=self.program._replace(prior=prior))
        return problem

    def flat(self) -> "Problem":
        """The problem whose mode is the maximum of the likelihood. Fixed entries stay fixed."""
        prior = self.prior.copy()
        prior[:, FAMILY] = FLAT
        prior[self.free, LOWER:] = self.space.bounds[self.free]
        return self.with_prior(prior)

    def holding(self, entries: Any, values: Any) -> "Problem":
        """The problem with these entries fixed too. Those already fixed keep their values."""
        prior = self.prior.copy()
        prior[entries, LOWER] = prior[entries, UPPER] = values
        held = self.prior[:, LOWER] == self.prior[:, UPPER]
        prior[held] = self.prior[held]
        return self.with_prior(prior)

    def course(self, theta: Array) -> Course:
        """One theta along the warped series, taken as exact."""
        draw = Parameters(self.space.converted(theta[None].copy(), to_partials=False), self.space)
        ma, motion = draw.in_slot(AVERAGE), draw.in_slot(MOTION)
        return Course(self.y, partial(draw.curves, self.design), draw.autoregression, self.space.lags, ma, motion)

    def log_likelihood(self, theta: Array, knots: int = 0) -> tuple[float, Array]:
        """The log-likelihood and its gradient in theta. `knots` asks for the paper's approximation."""
        return log_posterior(theta, knots, *self.program[:-1], _NONE)

    def log_posterior(self, theta: Array, knots: int = 0) -> tuple[float, Array]:
        """The log posterior density of theta, up to a constant, and its gradient."""
        return log_posterior(theta, knots, *self.program)


@dataclass(frozen=True, eq=False)
class Estimate:
    """Equally weighted draws of theta, shape (chains, draws, entries)."""

    theta: Array
    doubts: tuple[Doubt, ...] = ()
    sample_stats: dict[str, Any] = field(default_factory=dict)  # each of shape (chains, draws)
    diagnostics: dict[str, float] = field(default_factory=dict)
    curvature: Array | None = None  # an optimiser's, to start the next one with
