"""Moments of tau(Z) for a standard normal Z. The one of order q exists while q h < 1.

Every function broadcasts. A moment that does not exist is NaN if its order is odd, and inf if it is even.
"""

from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from bayes_tghar.core.transform import Array

# Every moment has overflowed long before this skewness, and holding g here keeps inf * 0 out of the sums.
_LARGEST_G = 1e3


@cache
def _coefficients(order: int) -> list[int]:
    """Those of the order-th difference of (1 + e)^(j^2) at j = 0, as a polynomial in e. None is negative."""
    return [
        sum((-1) ** (order - j) * comb(order, j) * comb(j * j, power) for j in range(order + 1))
        for power in range(order * order + 1)
    ]


def _raw(order: int, g: ArrayLike, h: ArrayLike) -> tuple[Array, Array]:
    """E tau(Z)^order as factor * exp(exponent), so that ratios of moments outlast their overflow.

    The usual alternating sum of exp(j^2 x) cancels as g nears 0. In powers of expm1(x) nothing does.
    """
    g = np.clip(np.asarray(g, dtype=np.float64), -_LARGEST_G, _LARGEST_G)
    room = 1.0 - order * np.asarray(h, dtype=np.float64)
    room = np.where(room > 0.0, room, np.nan)
    x = g * g / (2.0 * room)
    rise, rest = -np.expm1(-x), np.exp(-x)
    first, last = (order + 1) // 2, order * order
    terms = _coefficients(order)
    total = sum(terms[n] * rise ** (n - first) * rest ** (last - n) for n in range(first, last + 1))
    return total * (exprel(-x) / (2.0 * room)) ** first * g ** (order % 2) / np.sqrt(room), last * x


def _relative(order: int, g: ArrayLike, h: ArrayLike) -> Array:
    """E tau(Z)^order over the root mean square to that power."""
    (factor, exponent), (square, square_exponent) = _raw(order, g, h), _raw(2, g, h)
    return factor / square ** (order / 2) * np.exp(exponent - order / 2 * square_exponent)


def _even(order: int, h: ArrayLike, value: Array) -> Array:
    return np.where(order * np.asarray(h) >= 1.0, np.inf, value)[()]


@np.errstate(over="ignore")
def raw_moment(order: int, g: ArrayLike, h: ArrayLike) -> Array:
    """E tau(Z)^order."""
    factor, exponent = _raw(order, g, h)
    value = factor * np.exp(exponent)
    return value if order % 2 else _even(order, h, value)


def mean(g: ArrayLike, h: ArrayLike) -> Array:
    """The mean."""
    return raw_moment(1, g, h)


@np.errstate(over="ignore")
def variance(g: ArrayLike, h: ArrayLike) -> Array:
    """The variance."""
    return _even(2, h, raw_moment(2, g, h) * (1.0 - _relative(1, g, h) ** 2))


@np.errstate(over="ignore")
def skewness(g: ArrayLike, h: ArrayLike) -> Array:
    """The third standardised moment."""
    first = _relative(1, g, h)
    return (_relative(3, g, h) - 3.0 * first + 2.0 * first**3) / (1.0 - first**2) ** 1.5


@np.errstate(over="ignore", invalid="ignore")
def excess_kurtosis(g: ArrayLike, h: ArrayLike) -> Array:
    """The fourth standardised moment, less the normal's 3."""
    first, third, fourth = (_relative(order, g, h) for order in (1, 3, 4))
    central = fourth - 4.0 * first * third + 6.0 * first**2 - 3.0 * first**4
    return _even(4, h, np.where(np.isinf(fourth), np.inf, central / (1.0 - first**2) ** 2 - 3.0))


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def autocovariance(rho: ArrayLike, g: ArrayLike, h: ArrayLike) -> Array:
    """The covariance of tau(Z) and tau(Z'), where the normals have correlation rho: that of model t.

    It exists while h (1 + |rho|) < 1, and beyond is infinite with the sign of rho (NaN at rho = 0).
    """
    rho, g, h = (np.asarray(value, dtype=np.float64) for value in (rho, g, h))
    determinant = (1.0 - h) ** 2 - (h * rho) ** 2
    rate, lone_rate = (1.0 - h + h * rho**2) / (2.0 * determinant), (1.0 - h) / (2.0 * (1.0 - h) ** 2)
    # The paper's numerator, regrouped as exp(2 a) expm1(b) + expm1(a)^2, divides by g^2 without cancelling.
    joint = rho / determinant * exprel(g * g * rho / determinant) * np.exp(2.0 * rate * g * g)
    shared, lone = ((g * value * exprel(value * g * g)) ** 2 for value in (rate, lone_rate))
    root = np.sqrt(determinant)
    value = joint / root + (shared / root - lone / (1.0 - h))
    value = np.where(np.isinf(joint) | np.isinf(shared), np.where(rho == 0.0, 0.0, rho * np.inf), value)
    return np.where(h * (1.0 + np.abs(rho)) >= 1.0, rho * np.inf, value)[()]


class Moments(NamedTuple):
    """A series' moments under each draw; NaN or inf where they do not exist. The kurtosis is the excess over 3."""

    mean: Array
    sd: Array
    skewness: Array
    kurtosis: Array
    acf: Array  # (draws, lags + 1)
