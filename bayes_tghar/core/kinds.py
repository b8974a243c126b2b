"""What a kind of model must provide. Nothing outside the two modules knows which kind it has."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from bayes_tghar.core import model_e, model_t
from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Course
from bayes_tghar.core.parameters import Moments, Parameters
from bayes_tghar.core.transform import Array


class Walker(Protocol):
    """Simulated paths at some time, ready to go on."""

    def walk(self, noise: Array) -> Array:
        """The next values, driven by standard normal noise of shape (times, paths)."""


class Kind(Protocol):
    NAME: str

    TRANSFORMS_PROCESS: bool
    """Whether omega, g and h describe the series itself, not its innovations."""

    log_likelihood: Any
    """The kernel (y, mu, omega, g, h, phi, volatility, knots) -> `Likelihood`.

    All but `knots` (0 for the exact inverse) are 1-D float arrays; mu, omega, g and h hold one value or one
    a time. NaN in y is a gap. Invalid parameters give -inf and zero gradients.
    """

    def has_term(self, y: Array, order: int) -> np.ndarray:
        """Which times contribute a term to the likelihood."""

    def one_step(self, course: Course, start: int = 0) -> Iterator[Components]:
        """Each time from `start` given those before it, a component a draw, in consecutive spans.

        Only times with a term are meaningful. Their log-densities sum to the log-likelihood.
        """

    def forecast(self, course: Course, steps: int, rng: np.random.Generator) -> Iterator[Components]:
        """The `steps` times after the data, in consecutive spans of equally weighted components."""

    def stationary(self, course: Course, start: int, rng: np.random.Generator) -> Walker:
        """One new path for each draw, ignoring the data, whose first value is at time `start`."""

    def conditional(self, course: Course, paths: int, rng: np.random.Generator) -> Walker:
        """Paths that continue the data, spread over the draws."""

    def moments(self, parameters: Parameters, lags: int) -> Moments:
        """The stationary moments of Y - X beta under constant omega, g and h."""


KINDS: dict[str, Kind] = {"t": model_t, "e": model_e}
