"""What a warp's file declares."""

import math
from typing import Any, ClassVar, NamedTuple

from bayes_tghar.core.prior import Prior

Values = tuple[float, float, float, float, float, float]
"""A curve's value and the log of its slope; then the derivatives of both in its first constant, and in its second."""

REAL, POSITIVE, UNIT = (-math.inf, math.inf), (0.0, math.inf), (0.0, 1.0)


class Constant(NamedTuple):
    """A constant of a curve, which is estimated unless the user sets it."""

    name: str
    prior: Prior
    bounds: tuple[float, float]
    start: float


class Curve:
    """An increasing function of u, which is the series shifted and scaled to suit the domain."""

    name: ClassVar[str]
    domain: ClassVar[tuple[float, float]] = REAL
    constants: ClassVar[tuple[Constant, ...]] = ()  # at most two

    is_centred: ClassVar[bool] = False
    """Whether by default u is 0 at the series' centre, and not where the series is 0."""

    is_closed: ClassVar[bool] = False
    """Whether it is finite at the ends of its domain, so that a censored value may lie there."""

    forward: ClassVar[Any]
    """The kernel (u, first constant, second constant) -> Values."""

    inverse: ClassVar[Any]
    """The kernel (value, first constant, second constant) -> u. Beyond the curve's range it gives the domain's end."""
