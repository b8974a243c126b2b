"""The inverse hyperbolic sine: like the log far from 0, for a series of either sign."""

import math

from bayes_tghar.core.compiled import kernel
from bayes_tghar.parts.warps.curve import Curve, Values


@kernel
def _forward(u: float, first: float, second: float) -> Values:
    return math.asinh(u), -math.log(math.hypot(1.0, u)), 0.0, 0.0, 0.0, 0.0


@kernel
def _inverse(value: float, first: float, second: float) -> float:
    return math.sinh(value)


class Asinh(Curve):
    name = "asinh"
    forward, inverse = staticmethod(_forward), staticmethod(_inverse)
