"""The log, for a series whose spread grows in step with its level."""

import math

from bayes_tghar.core.compiled import kernel
from bayes_tghar.parts.warps.curve import POSITIVE, Curve, Values


@kernel
def _forward(u: float, first: float, second: float) -> Values:
    return math.log(u), -math.log(u), 0.0, 0.0, 0.0, 0.0


@kernel
def _inverse(value: float, first: float, second: float) -> float:
    return math.exp(value)


class Log(Curve):
    name, domain = "log", POSITIVE
    forward, inverse = staticmethod(_forward), staticmethod(_inverse)
