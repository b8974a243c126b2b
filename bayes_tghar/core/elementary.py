"""exp and log as branch-free polynomials, since a call to libm stops a loop from vectorising."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import float32, float64, int32, int64
from numba.extending import intrinsic

from bayes_tghar.core.compiled import inline

LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)
EXP_LIMIT = 700.0

# log 2 in two parts, the first with enough trailing zeros that its multiples are exact.
_LOG2_HIGH = 0.6931471803691238
_LOG2_LOW = 1.9082149292705877e-10
# Adding this leaves the nearest integer in the low bits, with no float-to-int instruction (AVX2 has none).
_ROUNDER = 1.5 * 2.0**52
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(2, 14))
_ROUGH_EXP_SERIES = tuple(np.float32(1 / math.factorial(k)) for k in range(1, 7))
_LOG_SERIES = tuple(1 / k for k in range(3, 21, 2))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@intrinsic
def to_bits(context: Any, x: Any) -> Any:
    return int64(float64), lambda _, builder, __, arguments: builder.bitcast(arguments[0], ir.IntType(64))


@intrinsic
def from_bits(context: Any, bits: Any) -> Any:
    return float64(int64), lambda _, builder, __, arguments: builder.bitcast(arguments[0], ir.DoubleType())


@intrinsic
def _to_bits32(context: Any, x: Any) -> Any:
    return int32(float32), lambda _, builder, __, arguments: builder.bitcast(arguments[0], ir.IntType(32))


@intrinsic
def _from_bits32(context: Any, bits: Any) -> Any:
    return float32(int32), lambda _, builder, __, arguments: builder.bitcast(arguments[0], ir.FloatType())


@inline
def exp_family(u: float) -> tuple[float, float, float]:
    """exp(u), exprel(u) = (exp(u) - 1) / u, and exprel's derivative, all smooth through u = 0.

    The exponential saturates beyond +-EXP_LIMIT.
    """
    x = EXP_LIMIT if u > EXP_LIMIT else u
    x = -EXP_LIMIT if x < -EXP_LIMIT else x
    shifted = x * (1 / math.log(2)) + _ROUNDER
    k = shifted - _ROUNDER
    r = (x - k * _LOG2_HIGH) - k * _LOG2_LOW
    # Estrin's scheme: short chains of dependent operations keep the vector units busy.
    c, r2 = _EXP_SERIES, r * r
    r4 = r2 * r2
    low = (c[0] + c[1] * r) + (c[2] + c[3] * r) * r2
    middle = (c[4] + c[5] * r) + (c[6] + c[7] * r) * r2
    high = (c[8] + c[9] * r) + (c[10] + c[11] * r) * r2
    tail = low + (middle + high * r4) * r4
    series = 1.0 + tail * r
    power = from_bits((to_bits(shifted) + 1023) << 52)
    excess = power * (series * r)
    exponential = power + excess
    reciprocal = 1.0 / u
    exprel = series if k == 0 else (excess + (power - 1.0)) * reciprocal
    derivative = series - tail if k == 0 else (exponential - exprel) * reciprocal
    return exponential, exprel, derivative


@inline
def exp(u: float) -> float:
    """exp(u), saturating beyond +-EXP_LIMIT."""
    return exp_family(u)[0]


@inline
def log(x: float) -> float:
    """log(x) for a positive, finite, normal x. Anything else gives a meaningless finite number."""
    bits = to_bits(x) + (0x3FF0000000000000 - _SQRT_HALF_BITS)
    exponent = from_bits(((bits >> 52) & 0x7FF) | 0x4330000000000000) - (2.0**52 + 1023)
    mantissa = from_bits((bits & 0xFFFFFFFFFFFFF) + _SQRT_HALF_BITS)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    c, q = _LOG_SERIES, s * s
    q2 = q * q
    q4 = q2 * q2
    low = (c[0] + c[1] * q) + (c[2] + c[3] * q) * q2
    middle = (c[4] + c[5] * q) + (c[6] + c[7] * q) * q2
    tail = low + (middle + c[8] * q4) * q4
    return exponent * math.log(2) + 2.0 * (s + s * q * tail)


# Single precision fills twice the lanes with half the terms. Every constant is wrapped, or Numba would widen.


@inline
def rough_exp_family(u: float) -> tuple[float, float]:
    """exp(u) and exprel(u) to about 1e-7, in single precision."""
    x = float32(80) if u > float32(80) else u
    x = float32(-80) if x < float32(-80) else x
    shifted = x * float32(1 / math.log(2)) + float32(1.5 * 2**23)
    k = shifted - float32(1.5 * 2**23)
    r = x - k * float32(math.log(2))
    c, r2 = _ROUGH_EXP_SERIES, r * r
    series = (c[0] + c[1] * r) + ((c[2] + c[3] * r) + (c[4] + c[5] * r) * r2) * r2
    power = _from_bits32(int32((_to_bits32(shifted) + 127) << 23))
    excess = power * (series * r)
    return power + excess, series if k == float32(0) else (excess + (power - float32(1))) / u


@inline
def rough_log(x: float) -> float:
    """log(x) to about 1e-7, in single precision."""
    bits = int32(_to_bits32(x) + (0x3F800000 - 0x3F3504F3))
    mantissa = _from_bits32(int32((bits & 0x7FFFFF) + 0x3F3504F3))
    s = (mantissa - float32(1)) / (mantissa + float32(1))
    q = s * s
    series = (float32(2) + float32(2 / 3) * q) + (float32(2 / 5) + float32(2 / 7) * q) * (q * q)
    return float32(int32((bits >> 23) - 127)) * float32(math.log(2)) + s * series
