"""The default priors, in standard units, and a user's own in their place."""

import math
from dataclasses import astuple, dataclass
from functools import cache

import numpy as np

from bayes_tghar.core.parameters import H_CEILING, OMEGA, H, Sizes
from bayes_tghar.core.prior import BETA, FLAT, LOCATION, LOG_NORMAL, LOWER, NORMAL, SCALE, STUDENT_T
from bayes_tghar.core.transform import Array


@dataclass(frozen=True)
class Prior:
    """One row of the table that `core.prior` describes."""

    family: int = FLAT
    location: float = 0.0
    scale: float = 1.0
    first_shape: float = 0.0
    second_shape: float = 0.0
    lower: float = -math.inf
    upper: float = math.inf


# The series has median 0 and a robust sd of 1, and a covariate has sd 1. docs/priors.md gives the reasons.
_DEFAULTS = {
    "xi": Prior(NORMAL, scale=4.0),
    "omega": Prior(LOG_NORMAL, scale=0.5, first_shape=1.5),
    "g": Prior(NORMAL, scale=0.5),
    "h": Prior(BETA, scale=H_CEILING, first_shape=1.0, second_shape=5.0, upper=H_CEILING),
    "beta": Prior(NORMAL, scale=5.0),
    "omega_terms": Prior(NORMAL, scale=0.5),
    "g_terms": Prior(NORMAL, scale=0.25),
    "h_terms": Prior(NORMAL, scale=1.0),
    "volatility": Prior(NORMAL, scale=1.0),
    "phi": Prior(FLAT),
}
_SPLINE_DECAY = 1.5
_SPLINE_DEGREES = 4.0


@cache
def natural_bounds(sizes: Sizes) -> Array:
    """The lower and upper bound of each entry, whatever its prior."""
    bounds = np.tile([-np.inf, np.inf], (sizes.total, 1))
    bounds[OMEGA, 0] = 0.0
    bounds[H] = 0.0, H_CEILING if sizes.h_terms else np.inf
    bounds[sizes.places["phi"]] = -1.0, 1.0
    bounds.setflags(write=False)
    return bounds


@cache
def _default_table(sizes: Sizes, wiggles: tuple[int, ...]) -> Array:
    table = np.empty((sizes.total, 7))
    for name, place in sizes.places.items():
        table[place] = astuple(_DEFAULTS[name])
    for row, k in zip(table[H + 1 :], wiggles, strict=False):
        if k:
            row[:] = astuple(Prior(STUDENT_T, 0.0, row[SCALE] / k**_SPLINE_DECAY, _SPLINE_DEGREES))
    return table


def prior_table(sizes: Sizes, wiggles: tuple[int, ...], chosen: dict[int, Prior], offset: Array, unit: Array) -> Array:
    """The table in standard units. `chosen` gives entries their own priors, on offset + unit * theta."""
    table = _default_table(sizes, wiggles).copy()
    for entry, prior in chosen.items():
        row = table[entry]
        row[:] = astuple(prior)
        row[LOCATION], row[SCALE] = (row[LOCATION] - offset[entry]) / unit[entry], row[SCALE] / unit[entry]
        row[LOWER:] = (row[LOWER:] - offset[entry]) / unit[entry]
    bounds = natural_bounds(sizes)
    table[:, LOWER:] = np.clip(table[:, LOWER:], bounds[:, :1], bounds[:, 1:])
    return table
