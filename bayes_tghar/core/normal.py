"""The standard normal distribution for kernels, accurate in relative terms far into its tails."""

import math
from typing import Any

from numpy.polynomial import chebyshev
from scipy.special import erfcx

from bayes_tghar.core.compiled import inline
from bayes_tghar.core.elementary import EXP_LIMIT, exp

PEAK = 1 / math.sqrt(2 * math.pi)
_PIVOT = 5.0


def _flattened_tail(t: Any) -> Any:
    x = _PIVOT * (1 + t) / (1 - t)
    return 0.5 * erfcx(x / math.sqrt(2)) * (x + _PIVOT)


# In t = (x - pivot) / (x + pivot) the whole half-line is one short polynomial.
_SERIES = tuple(chebyshev.cheb2poly(chebyshev.chebinterpolate(_flattened_tail, 19)).tolist())


@inline
def vanishing_exp(u: float) -> float:
    """exp(u), but exactly 0 where it would saturate from below."""
    value = exp(u)
    return 0.0 if u < -EXP_LIMIT else value


@inline
def scaled_tail(x: float) -> float:
    """Phi(-|x|) exp(x^2 / 2)."""
    reciprocal = 1.0 / (abs(x) + _PIVOT)
    c, t = _SERIES, 1.0 - 2 * _PIVOT * reciprocal
    t2 = t * t
    t4 = t2 * t2
    total = (c[16] + c[17] * t) + (c[18] + c[19] * t) * t2
    total = (c[12] + c[13] * t) + (c[14] + c[15] * t) * t2 + total * t4
    total = (c[8] + c[9] * t) + (c[10] + c[11] * t) * t2 + total * t4
    total = (c[4] + c[5] * t) + (c[6] + c[7] * t) * t2 + total * t4
    return ((c[0] + c[1] * t) + (c[2] + c[3] * t) * t2 + total * t4) * reciprocal


@inline
def normal_cdf(x: float) -> float:
    """Phi(x)."""
    tail = vanishing_exp(-0.5 * x * x) * scaled_tail(x)
    return 1.0 - tail if x > 0.0 else tail
