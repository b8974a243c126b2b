"""Box and Cox's power, (u^power - 1) / power, which is the log at a power of 0."""

import math

from bayes_tghar.core.compiled import kernel
from bayes_tghar.core.elementary import exp_family
from bayes_tghar.core.prior import NORMAL, Prior
from bayes_tghar.parts.warps.curve import POSITIVE, Constant, Curve, Values


@kernel
def _forward(u: float, power: float, second: float) -> Values:
    if u <= 0.0:
        return -1.0 / power if power > 0.0 else -math.inf, 0.0, 0.0, 0.0, 0.0, 0.0
    log = math.log(u)
    _, exprel, derivative = exp_family(power * log)
    return log * exprel, (power - 1.0) * log, log * log * derivative, log, 0.0, 0.0


@kernel
def _inverse(value: float, power: float, second: float) -> float:
    if power * value <= -1.0:
        return 0.0 if power > 0.0 else math.inf
    return math.exp(math.log1p(power * value) / power if power else value)


class BoxCox(Curve):
    name, domain = "boxcox", POSITIVE
    constants = (Constant("power", Prior(NORMAL, 0.5, 0.5), (-2.0, 3.0), 0.5),)
    forward, inverse = staticmethod(_forward), staticmethod(_inverse)
