"""Model e's scale when it follows the series' own past.

    scale[t] = omega[t] * exp(v0 level + v1 level^2 + v2 (activity - 1) / (activity + 1))

    level = u / sqrt(1 + u^2), where u = (y[t-1] - mu[t-1]) / (2 omega[t-1])
    activity[t] = 0.75 activity[t-1] + 0.25 |innovation[t-1]| / omega[t-1]

Only deviations measured in omegas enter, so the series may have any sign or units. Every feature lies in
(-1, 1), so the scale stays within a fixed factor of omega and the process is stable for any coefficients.
Where the past is missing, the level is 0 and the activity, which starts at 1, moves toward 1.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_tghar.arguments import flag
from bayes_tghar.core.compiled import inline, kernel, summing
from bayes_tghar.core.curve import accumulate, load
from bayes_tghar.core.elementary import exp
from bayes_tghar.core.links import MOTION
from bayes_tghar.core.prior import NORMAL, Prior
from bayes_tghar.core.transform import Array
from bayes_tghar.parts.part import Block, Part

TERMS = ("level", "level_squared", "shocks")
_PERSISTENCE = 0.75
_LEVEL_WIDTH = 2.0
MEMORY = math.ceil(math.log(1e-18) / math.log(_PERSISTENCE))
"""Steps after which the activity's starting value is lost in rounding."""

AT_REST = (0.0, 1.0)
"""The level and the activity when nothing has been seen."""


@dataclass(frozen=True)
class Volatility(Part):
    keyword = "volatility"
    refusal = "volatility=True needs kind='e': model t has no innovation scale of its own to vary."
    blocks = (Block("volatility", MOTION, (Prior(NORMAL),) * len(TERMS), TERMS, "volatility_term"),)

    @classmethod
    def of(cls, value: Any) -> "Volatility | None":
        return cls() if flag(value, "volatility") else None

    def plain(self) -> Any:
        return True

    def fact(self) -> str:
        return "the scale follows the recent level and shocks"


@inline
def level_of(deviation: float, omega: float) -> float:
    u = deviation / (_LEVEL_WIDTH * omega)
    u = 0.0 if math.isnan(u) else min(max(u, -1e100), 1e100)
    return u / math.sqrt(1.0 + u * u)


@inline
def next_activity(activity: float, innovation: float, omega: float) -> float:
    shock = 1.0 if math.isnan(innovation) else abs(innovation) / omega
    return _PERSISTENCE * activity + (1.0 - _PERSISTENCE) * shock


@inline
def multiplier(level: float, activity: float, linear: float, squared: float, shocks: float) -> float:
    return exp(level * (linear + squared * level) + shocks * (1.0 - 2.0 / (activity + 1.0)))


@inline
def path_scale(past: Array, volatility: Array, k: int) -> float:
    """The multiplier of path k. Each array has paths last, and `past` holds the level and the activity."""
    return multiplier(past[0, k], past[1, k], volatility[0, k], volatility[1, k], volatility[2, k])


@inline
def move_on(past: Array, k: int, deviation: float, innovation: float, omega: float) -> None:
    past[0, k], past[1, k] = level_of(deviation, omega), next_activity(past[1, k], innovation, omega)


@kernel
def scales(deviation: Array, innovation: Array, omega: Array, volatility: Array) -> tuple[Array, Array]:
    """The scale at each time, and the rows (omega, level, activity) that it was made of."""
    if volatility.size != len(TERMS):
        raise ValueError("volatility must have three coefficients: level, level squared and shocks.")
    count = deviation.size
    scale, parts = np.empty(count), np.empty((3, count + 1))
    base, level, activity = parts[0], parts[1], parts[2]
    load(omega, 0, count, base)
    level[0], activity[0], running = 0.0, 1.0, 1.0
    for t in range(count):
        level[t + 1] = level_of(deviation[t], base[t])
    for t in range(count):
        running = activity[t + 1] = next_activity(running, innovation[t], base[t])
    linear, squared, shocks = volatility[0], volatility[1], volatility[2]
    for t in range(count):
        scale[t] = base[t] * multiplier(level[t], activity[t], linear, squared, shocks)
    return scale, parts


@summing
def scales_pullback(
    deviation: Array,
    innovation: Array,
    volatility: Array,
    scale: Array,
    parts: Array,
    d_scale: Array,
    d_innovation: Array,
    d_omega: Array,
    d_volatility: Array,
) -> Array:
    """Add to the last three gradients, and return the gradient in the deviations."""
    count = scale.size
    base, level, activity = parts[0], parts[1], parts[2]
    linear, squared, shocks = volatility[0], volatility[1], volatility[2]
    d_log, d_activity = np.zeros(count + 1), np.zeros(count + 1)
    d_linear = d_squared = d_shocks = 0.0
    for t in range(count):
        pull = d_log[t] = d_scale[t] * scale[t]
        reciprocal = 1.0 / (activity[t] + 1.0)
        d_linear += pull * level[t]
        d_squared += pull * level[t] * level[t]
        d_shocks += pull * (1.0 - 2.0 * reciprocal)
        d_activity[t] = 2.0 * pull * shocks * reciprocal * reciprocal
    d_volatility[0], d_volatility[1], d_volatility[2] = d_linear, d_squared, d_shocks
    running = 0.0
    for t in range(count - 1, 0, -1):
        running = d_activity[t] = d_activity[t] + _PERSISTENCE * running
    d_deviation, d_base = np.empty(count), np.empty(count)
    for t in range(count):
        inverse_base, x = 1.0 / base[t], level[t + 1]
        flatness = 0.0 if math.isnan(deviation[t]) else max(1.0 - x * x, 0.0)
        d_level = d_log[t + 1] * (linear + 2.0 * squared * x) * flatness
        d_deviation[t] = d_level * math.sqrt(flatness) * inverse_base / _LEVEL_WIDTH
        shock = 0.0 if math.isnan(innovation[t]) else innovation[t] * inverse_base
        d_shock = (1.0 - _PERSISTENCE) * d_activity[t + 1]
        d_innovation[t] += d_shock * ((shock > 0.0) - (shock < 0.0)) * inverse_base
        d_base[t] = (d_log[t] - d_level * x - d_shock * abs(shock)) * inverse_base
    accumulate(d_omega, 0, count, d_base, 1.0)
    return d_deviation
