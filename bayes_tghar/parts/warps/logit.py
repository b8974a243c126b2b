"""The logit, for a series between two limits."""

import math

from bayes_tghar.core.compiled import kernel
from bayes_tghar.parts.warps.curve import UNIT, Curve, Values


@kernel
def _forward(u: float, first: float, second: float) -> Values:
    below, above = math.log(u), math.log1p(-min(u, 1.0))
    return below - above, -below - above, 0.0, 0.0, 0.0, 0.0


@kernel
def _inverse(value: float, first: float, second: float) -> float:
    return 1.0 / (1.0 + math.exp(-value))


class Logit(Curve):
    name, domain = "logit", UNIT
    forward, inverse = staticmethod(_forward), staticmethod(_inverse)
