"""A curve of a covariate or of another term."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import ndtr

from bayes_tghar.arguments import finite_number, whole_number
from bayes_tghar.core.prior import Prior
from bayes_tghar.core.robust import quantiles
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_COLUMNS
from bayes_tghar.parts.terms.compound import Compound, as_term, fitted_rows
from bayes_tghar.parts.terms.term import Term

# The default knots are quantiles, evenly spaced in normal scores out to this.
_OUTERMOST = 2.75


@dataclass(frozen=True)
class Curve(Compound):
    """A curve of one column: straight between knots and flat beyond them, or smooth and periodic.

    Each coefficient of the first sort is the rise between two knots. Since it is bounded, it suits a scale.

    Parameters
    ----------
    of : str or term
        A column of ``exog``, or a term that has one column.
    pieces : int
        How many straight pieces it has; or, with a `period`, how many harmonics.
    period : float, optional
        The value after which it repeats, such as 360 for a direction in degrees.
    knots : sequence of float, optional
        The ends of the pieces, in order. By default they are quantiles of the fitted data, from 0.3% to 99.7%.

    Examples
    --------
    >>> Curve("direction", 1, period=360).labels
    ('cos_1(direction)', 'sin_1(direction)')
    """

    of: Term
    pieces: int = 6
    period: float | None = None
    knots: tuple[float, ...] = ()

    name = "curve"
    is_shrunk = True

    def __post_init__(self) -> None:
        of, knots = as_term(self.of), tuple(finite_number(knot, "A knot") for knot in self.knots)
        pieces = whole_number(len(knots) - 1 if knots else self.pieces, "The number of pieces", 1, MAX_COLUMNS)
        if len(of.labels) != 1:
            raise InputError(f"A curve is of one column, but {of.fact()} has {len(of.labels)}.")
        if list(knots) != sorted(knots):
            raise InputError(f"The knots must be in order, not {knots}.")
        if self.period is not None and (finite_number(self.period, "period") <= 0 or knots):
            raise InputError(f"period must be positive, and a periodic curve has no knots. It got {self.period!r}.")
        vars(self).update(of=of, pieces=pieces, knots=knots)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        shapes = ("cos", "sin") if self.period else ("rise",)
        return tuple(f"{shape}_{k + 1}({self.of.labels[0]})" for shape in shapes for k in range(self.pieces))

    def fact(self) -> str:
        return f"curve of {self.of.fact()}"

    def priors(self, default: Prior) -> tuple[Prior, ...]:
        return super().priors(default._replace(scale=min(default.scale, 1.0)))

    def settled(self, data: Observations) -> Self:
        curve = super().settled(data)
        if self.knots or self.period:
            return curve
        levels = ndtr(np.linspace(-_OUTERMOST, _OUTERMOST, self.pieces + 1))
        return replace(curve, knots=tuple(np.sort(quantiles(fitted_rows(curve.of, data)[0], levels)).tolist()))

    @cached_property
    def _pieces(self) -> tuple[Array, Array]:
        """Each one's middle and its inverse width, which is 0 where ties leave it none."""
        knots = np.array(self.knots)[:, None]
        widths = np.diff(knots, axis=0)
        return knots[:-1] + widths / 2, 1 / np.where(widths > 1e-9 * widths.sum(), widths, np.inf)

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        x = self.of.rows(data, start, stop)
        if self.period:
            angles = 2 * np.pi / self.period * np.arange(1, self.pieces + 1)[:, None] * x
            return np.concatenate([np.cos(angles), np.sin(angles)])
        rises = x - self._pieces[0]
        rises *= self._pieces[1]
        return np.minimum(np.maximum(rises, -0.5, out=rises), 0.5, out=rises)
