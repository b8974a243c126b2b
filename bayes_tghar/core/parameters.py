"""Draws of the parameters, and where each lies in a flat vector."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from bayes_tghar.core.course import Course, Curves, Indices
from bayes_tghar.core.transform import Array

SCALARS = ("xi", "omega", "g", "h")
XI, OMEGA, G, H = range(4)

H_CEILING = 0.8
"""A varying h, and the default prior, stay below this: a draw's mean grows as exp(g^2 / (2 (1 - h)))."""


class Sizes(NamedTuple):
    """The lengths of the vectors that follow the four scalars. The first four also split a design's rows."""

    beta: int = 0
    omega_terms: int = 0
    g_terms: int = 0
    h_terms: int = 0
    volatility: int = 0
    phi: int = 0

    @property
    def total(self) -> int:
        return len(SCALARS) + sum(self)

    @property
    def places(self) -> dict[str, slice]:
        """Where each parameter lies in the flat vector."""
        return _places(self)


@cache
def _places(sizes: Sizes) -> dict[str, slice]:
    ends = np.cumsum([0, 1, 1, 1, 1, *sizes]).tolist()
    return {name: slice(*ends[i : i + 2]) for i, name in enumerate(SCALARS + sizes._fields)}


def shift_h(h: Array, terms: Array) -> Array:
    """h moved by `terms` on the scale of logit(h / H_CEILING). Zero stays zero."""
    odds = h * np.exp(np.clip(terms, -600, 600))
    return H_CEILING * odds / (H_CEILING - h + odds)


@dataclass(frozen=True)
class Parameters:
    """Draws in the data's units, a row each, laid out as `sizes.places` says."""

    values: Array
    sizes: Sizes

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, name: str) -> Array:
        """One parameter's draws, shape (draws, its length)."""
        return self.values[:, self.sizes.places[name]]

    @property
    def xi(self) -> Array:
        return self.values[:, XI]

    @property
    def omega(self) -> Array:
        return self.values[:, OMEGA]

    @property
    def g(self) -> Array:
        return self.values[:, G]

    @property
    def h(self) -> Array:
        return self.values[:, H]

    @property
    def phi(self) -> Array:
        return self["phi"]

    def take(self, draw: Indices) -> "Parameters":
        return Parameters(self.values[draw], self.sizes)

    def curves(self, design: Array) -> Curves:
        """mu, omega, g and h at the times of a design, whose shape is (columns of all four, times)."""

        def terms(name: str) -> Array:
            place = self.sizes.places[name]
            return design[place.start - len(SCALARS) : place.stop - len(SCALARS)].T @ self[name].T

        sizes = self.sizes
        return Curves(
            self.xi + terms("beta") if sizes.beta else self.xi[None],
            self.omega * np.exp(terms("omega_terms")) if sizes.omega_terms else self.omega[None],
            self.g + terms("g_terms") if sizes.g_terms else self.g[None],
            shift_h(self.h, terms("h_terms")) if sizes.h_terms else self.h[None],
        )

    def course(self, y: Array, design: Array) -> Course:
        """These draws along a series. The design covers its times and any that will be forecast."""
        return Course(y, self.phi, self["volatility"], lambda start, stop: self.curves(design[:, start:stop]))


@dataclass(frozen=True)
class Moments:
    """Moments of each draw; NaN or inf where they do not exist. The kurtosis is the excess over 3."""

    mean: Array
    sd: Array
    skewness: Array
    kurtosis: Array
    acf: Array  # (draws, lags + 1)
