"""Lag polynomials: the autoregression, its seasonal factors, and the moving average.

Each is fitted through its own partial autocorrelations, so every draw is stationary and invertible.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from bayes_tghar.arguments import whole_number
from bayes_tghar.core.links import AVERAGE, FACTORS
from bayes_tghar.core.prior import Prior
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_LAG, MAX_ORDER
from bayes_tghar.parts.part import Block, Part


def _block(name: str, slot: int, dim: str, partials: str, factors: tuple[tuple[int, int], ...]) -> Block:
    labels = tuple(period * k for period, order in factors for k in range(1, order + 1))
    if len(set(labels)) < len(labels):
        labels = tuple(f"{period}x{k}" for period, order in factors for k in range(1, order + 1))  # type: ignore[misc]
    bounds = ((-1.0, 1.0),)
    return Block(name, slot, (Prior(),) * len(labels), labels, dim, bounds, factors=factors, partials_name=partials)


@cache
def autoregression(order: int) -> Block:
    return _block("phi", FACTORS, "lag", "pacf", ((1, order),))


@dataclass(frozen=True)
class MovingAverage(Part):
    """The polynomial 1 + ma[0] B + ma[1] B^2 + ..., which is statsmodels' sign."""

    order: int

    keyword = "ma"
    in_papers_methods = "refused"

    @property
    def blocks(self) -> tuple[Block, ...]:
        return (_block("ma", AVERAGE, "ma_lag", "ma_pacf", ((1, self.order),)),)

    @classmethod
    def of(cls, value: Any) -> "MovingAverage | None":
        return cls(int(value)) if whole_number(value, "ma", 0, MAX_ORDER) else None

    def plain(self) -> Any:
        return self.order

    def fact(self) -> str:
        return f"a moving average of order {self.order}"


@dataclass(frozen=True)
class Seasonal(Part):
    """Factors 1 - seasonal[0] B^period - seasonal[1] B^(2 period) - ... of the autoregression, by rising period."""

    factors: tuple[tuple[int, int], ...]

    keyword = "seasonal"
    in_papers_methods = "refused"

    @property
    def blocks(self) -> tuple[Block, ...]:
        return (_block("seasonal", FACTORS, "seasonal_lag", "seasonal_pacf", self.factors),)

    @classmethod
    def of(cls, value: Any) -> "Seasonal | None":
        if value is not None and not isinstance(value, Mapping):
            raise InputError(f"seasonal must be a dict of orders by period, such as {{24: 1}}, not {value!r}.")
        pairs = [
            (whole_number(period, "A period of seasonal, in steps,", 2), whole_number(order, "An order of seasonal", 0))
            for period, order in (value or {}).items()
        ]
        whole_number(sum(period * order for period, order in pairs), "The longest lag of seasonal", 0, MAX_LAG)
        factors = tuple(sorted(pair for pair in pairs if pair[1]))
        return cls(factors) if factors else None

    def plain(self) -> Any:
        return list(map(list, self.factors))

    @classmethod
    def from_plain(cls, saved: Any) -> "Seasonal | None":
        return cls.of(dict(saved))

    def argument(self) -> Any:
        return dict(self.factors)

    def fact(self) -> str:
        return "seasonal lags of " + " and ".join(f"order {order} at {period} steps" for period, order in self.factors)
