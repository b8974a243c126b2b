"""Jones and Pewsey's sinh(tail asinh(u) - skew). A tail below 1 suits heavy tails, and one above 1 light ones."""

import math

from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.prior import LOG_NORMAL, NORMAL, Prior
from bayes_tghar.parts.warps.curve import Constant, Curve, Values


@kernel
def _forward(u: float, skew: float, tail: float) -> Values:
    angle = math.asinh(u)
    sinh = math.sinh(tail * angle - skew)
    cosh = math.hypot(1.0, sinh)
    log_slope = math.log(tail * cosh / math.hypot(1.0, u))
    return sinh, log_slope, -cosh, -sinh / cosh, angle * cosh, 1.0 / tail + angle * sinh / cosh


@kernel
def _inverse(value: float, skew: float, tail: float) -> float:
    return math.sinh((math.asinh(value) + skew) / tail)


class SinhArcsinh(Curve):
    name, is_centred = "sinh-arcsinh", True
    constants = (
        Constant("skew", Prior(NORMAL, 0.0, 0.5), (-5.0, 5.0), 0.0),
        Constant("tail", Prior(LOG_NORMAL, 0.0, 1.0, 0.4), (0.05, 10.0), 1.0),
    )
    forward, inverse = staticmethod(_forward), staticmethod(_inverse)
