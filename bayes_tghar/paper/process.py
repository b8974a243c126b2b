"""The true processes of the studies, written from the models' definitions and apart from the likelihood's code."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_discrete_lyapunov
from scipy.signal import lfilter, lfiltic
from scipy.special import exprel

from bayes_tghar.core.components import Components
from bayes_tghar.core.mixture import Mixture
from bayes_tghar.core.transform import Array

PERIOD = 24
SHAPES = ((0.0, 0.0), (0.3, 0.0), (0.5, 0.0), (0.0, 0.1), (0.0, 0.2), (0.3, 0.1))
"""The paper's six pairs of g and h."""

AR = {1: (0.8,), 2: (0.8, -0.25)}
"""The paper's phi, by order."""

# Model e starts this many steps early. The slowest root of any study, 0.87, has shrunk to 1e-30 by then.
_BURN_IN = 500


def _tau(z: Array, g: float, h: float) -> Array:
    return z * exprel(g * z) * np.exp(h * z * z / 2)


def _recursion(phi: Array, past: Array, shocks: Array) -> Array:
    """`past`, and the autoregression that continues it."""
    polynomial = np.r_[1.0, -phi]
    return np.r_[past, lfilter([1.0], polynomial, shocks, zi=lfiltic([1.0], polynomial, past[::-1]))[0]]


def _latent(phi: Array) -> tuple[Array, float]:
    """The covariance of p successive values, and the innovations' sd, of an autoregression with variance 1."""
    if not phi.size:
        return np.empty((0, 0)), 1.0
    covariance = solve_discrete_lyapunov(
        np.vstack([phi, np.eye(phi.size - 1, phi.size)]), np.diag(np.eye(1, phi.size)[0])
    )
    return covariance / covariance[0, 0], 1 / math.sqrt(covariance[0, 0])


@dataclass(frozen=True, eq=False)
class Sample:
    """A realisation, and the true distribution of the value that follows it."""

    y: Array
    following: Mixture


@dataclass(frozen=True)
class Process:
    """Model "t" or "e". `beta` is empty, or has the weights of a cosine and a sine of period 24."""

    kind: str
    xi: float = 0.0
    omega: float = 1.0
    g: float = 0.3
    h: float = 0.1
    phi: tuple[float, ...] = AR[1]
    beta: tuple[float, ...] = ()

    def seasonal(self) -> "Process":
        """The process with the location, scale and daily cycle of the paper's simulation study."""
        return replace(self, xi=-3.0, omega=1.5, beta=(3.0, -2.0))

    @property
    def seasons(self) -> list[int]:
        return [PERIOD] if self.beta else []

    @property
    def values(self) -> dict[str, float]:
        """The parameters by name, in the order of a fit's own values."""
        betas = {f"beta{i}": value for i, value in enumerate(self.beta, 1)}
        phis = {f"phi{i}": value for i, value in enumerate(self.phi, 1)}
        return {"xi": self.xi, "omega": self.omega, "g": self.g, "h": self.h} | betas | phis

    def _centre(self, count: int) -> Array:
        angle = 2 * np.pi * np.arange(count) / PERIOD
        cosine, sine = self.beta or (0.0, 0.0)
        return self.xi + cosine * np.cos(angle) + sine * np.sin(angle)

    def simulate(self, n: int, rng: np.random.Generator, first: Array | None = None) -> Sample:
        """n stationary values. In model e, `first` gives the first p of them instead."""
        phi, centre, order = np.array(self.phi), self._centre(n + 1), len(self.phi)
        if self.kind == "t":
            covariance, sd = _latent(phi)
            start = np.linalg.cholesky(covariance) @ rng.standard_normal(order)
            z = _recursion(phi, start, sd * rng.standard_normal(n - order))
            deviations, loc, m = self.omega * _tau(z, self.g, self.h), centre[n], phi @ z[::-1][:order]
        else:
            past, count = (np.zeros(order), n + _BURN_IN) if first is None else (first - centre[:order], n - order)
            deviations = _recursion(phi, past, self.omega * _tau(rng.standard_normal(count), self.g, self.h))[-n:]
            loc, m, sd = centre[n] + phi @ deviations[::-1][:order], 0.0, 1.0
        loc, omega, g, h, m, s = np.array([loc, self.omega, self.g, self.h, m, sd], dtype=float)[:, None, None]
        return Sample(centre[:n] + deviations, Mixture(Components(loc, omega, g, h, m, s, np.zeros(1, np.intp))))
