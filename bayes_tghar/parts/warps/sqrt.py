"""The square root, for rain and counts."""

import math

from bayes_tghar.core.compiled import kernel
from bayes_tghar.parts.warps.curve import POSITIVE, Curve, Values


@kernel
def _forward(u: float, first: float, second: float) -> Values:
    return 2.0 * math.sqrt(u), -0.5 * math.log(u), 0.0, 0.0, 0.0, 0.0


@kernel
def _inverse(value: float, first: float, second: float) -> float:
    return 0.25 * value * value if value > 0.0 else 0.0


class SquareRoot(Curve):
    name, domain, is_closed = "sqrt", POSITIVE, True
    forward, inverse = staticmethod(_forward), staticmethod(_inverse)
