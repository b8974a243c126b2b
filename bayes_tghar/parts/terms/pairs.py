"""The product and the difference of two terms."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from bayes_tghar.arguments import finite_number
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.parts.terms.compound import Compound, as_term, fitted_rows, inner_rows
from bayes_tghar.parts.terms.term import Term


@dataclass(frozen=True)
class _Pair(Compound):
    first: Term
    second: Term

    has_units = True

    def __post_init__(self) -> None:
        vars(self).update(first=as_term(self.first), second=as_term(self.second))

    @property
    def is_shrunk(self) -> bool:
        return self.first.is_shrunk or self.second.is_shrunk


@dataclass(frozen=True)
class Product(_Pair):
    """Each column of one term times each of another, so that the effect of either depends on the other.

    Parameters
    ----------
    first, second : str or term
        Columns of ``exog``, or terms.
    centres : tuple of float, optional
        What is first taken from each column of both. By default it is the column's mean in the fitted data.
    """

    centres: tuple[float, ...] = ()

    name = "product"

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(centres=tuple(finite_number(centre, "A centre") for centre in self.centres))
        if len(self.centres) not in (0, count := len(self.first.labels) + len(self.second.labels)):
            raise InputError(f"The two terms have {count} columns, but there are {len(self.centres)} centres.")

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"{first} * {second}" for first in self.first.labels for second in self.second.labels)

    def fact(self) -> str:
        return f"{self.first.fact()} times {self.second.fact()}"

    def settled(self, data: Observations) -> Self:
        product = super().settled(data)
        if self.centres:
            return product
        return replace(
            product, centres=tuple(m for term in product.inner for m in fitted_rows(term, data).mean(axis=1))
        )

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        first, second = (inner_rows(term, data, start, stop) for term in self.inner)
        centres = np.array(self.centres)[:, None]
        return ((first - centres[: len(first)])[:, None] * (second - centres[len(first) :])).reshape(-1, stop - start)


@dataclass(frozen=True)
class Difference(_Pair):
    """One term less another, such as the distance of the last value from a running mean.

    Parameters
    ----------
    first, second : str or term
        Columns of ``exog``, or terms. They have as many columns as each other, or one of them has a single one.
    """

    name = "difference"

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(counts := {len(term.labels) for term in self.inner} - {1}) > 1 or 0 in counts:
            raise InputError(f"The columns of {self.first.fact()} and of {self.second.fact()} do not pair off.")

    @cached_property
    def labels(self) -> tuple[str, ...]:
        first, second = self.first.labels, self.second.labels
        return tuple(
            f"({first[k % len(first)]} - {second[k % len(second)]})" for k in range(len(max(first, second, key=len)))
        )

    def fact(self) -> str:
        return f"{self.first.fact()} less {self.second.fact()}"

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        return self.first.rows(data, start, stop) - self.second.rows(data, start, stop)
