"""Slow change over time: a straight line, or splines."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_tghar.arguments import whole_number
from bayes_tghar.core.prior import STUDENT_T, Prior
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.limits import MAX_COLUMNS
from bayes_tghar.parts.terms.term import Term

_DECAY, _DEGREES = 1.5, 4.0


@dataclass(frozen=True)
class Trend(Term):
    """The number of steps since the first value."""

    name = "trend"
    labels = ("trend",)
    has_units = True

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        return np.arange(start, stop, dtype=float)[None]


@dataclass(frozen=True)
class Splines(Term):
    """Cubic splines on even knots over the first `span` steps, flat at both ends. Later ones wiggle more."""

    count: int
    span: int | None = None

    name = "splines"
    is_local = True

    def __post_init__(self) -> None:
        whole_number(self.count, "smooth", 1, MAX_COLUMNS)
        whole_number(2 if self.span is None else self.span, "The splines' span", 2)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"spline_{k + 1}" for k in range(self.count))

    def priors(self, default: Prior) -> tuple[Prior, ...]:
        return tuple(Prior(STUDENT_T, 0.0, default.scale / k**_DECAY, _DEGREES) for k in range(1, self.count + 1))

    def settled(self, data: Observations) -> Term:
        return replace(self, span=self.span or data.y.size)

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        from scipy.interpolate import CubicSpline

        knots = np.linspace(0, 1, self.count + 1)
        waves = np.cos(np.pi * np.outer(np.arange(1, self.count + 1), knots))
        position = np.arange(start, stop) / ((self.span or data.y.size) - 1)
        return CubicSpline(knots, waves, axis=1, bc_type="clamped")(np.clip(position, 0, 1))
