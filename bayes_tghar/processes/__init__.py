"""The two processes, and what each must provide. Nothing above this layer asks which one it has."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.components import Components
from bayes_tghar.core.course import Course
from bayes_tghar.core.moments import Moments
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.processes import model_e, model_t


class Walker(Protocol):
    """Simulated paths at some time, ready to go on."""

    def walk(self, noise: Array) -> Array:
        """The next values, driven by standard normal noise of shape (times, paths)."""


class Process(Protocol):
    SLOTS: frozenset[int]
    """The slots of `core.links` that parts may fill."""

    VARIANCE_POWER: float
    """omega is the innovations' scale over this power of the share of the variance that they bring."""

    TRANSFORM_FIRST: bool
    """Whether xi, omega, g and h can be estimated without knowing the dependence."""

    def likelihood(self, is_plain: bool) -> Any:
        """The kernel that `processes.likelihood` describes. A plain model has no bins, weights or moving average."""

    def has_term(self, y: Array, lags: Indices) -> NDArray[np.bool_]:
        """Which times contribute a term to the likelihood."""

    def transformed(self, deviations: Array, phi: Array, lags: Indices) -> tuple[Array, float]:
        """The values that are omega tau(Z) but for a constant, and how far they move when xi moves by 1."""

    def latent(self, course: Course, times: Indices) -> Array:
        """The Gaussian autoregression of unit variance that lies behind the first draw, at some times."""

    def one_step(self, course: Course, start: int = 0) -> Iterator[Components]:
        """Each time from `start` given those before it, a component a draw, in consecutive spans.

        Only times with a term are meaningful. Their terms sum to the log-likelihood.
        """

    def forecast(self, course: Course, steps: int, rng: np.random.Generator, least: int = ...) -> Iterator[Components]:
        """The `steps` times after the data, in spans of equal components: at `least` so many if simulated."""

    def stationary(self, course: Course, start: int, rng: np.random.Generator) -> Walker:
        """One new path for each draw, ignoring the data, whose first value is at time `start`."""

    def conditional(self, course: Course, paths: int, rng: np.random.Generator) -> Walker:
        """Paths that continue the data, spread over the draws."""

    def resumed(self, course: Course, rng: np.random.Generator) -> Walker:
        """One path for each draw, in order, that continues the data."""

    def moments(self, xi: Array, omega: Array, g: Array, h: Array, phi: Array, ma: Array, lags: int) -> Moments:
        """The stationary moments of each draw, under constant parameters and no warp."""


PROCESSES: dict[str, Process] = {"t": model_t, "e": model_e}
