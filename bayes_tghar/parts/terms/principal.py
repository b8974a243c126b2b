"""A few columns that sum up many."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from bayes_tghar.arguments import finite_number, whole_number
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.parts.terms.compound import Compound, as_term, fitted_rows
from bayes_tghar.parts.terms.term import Term


@dataclass(frozen=True)
class Principal(Compound):
    """The leading principal components of a term's standardised columns, such as the state of a network of sites.

    Parameters
    ----------
    of : term
        One with several columns.
    count : int
        How many components.
    loadings : tuple of tuple of float, optional
        For each component, a constant and then the weight of each column. By default they come from the fitted data.
    """

    of: Term
    count: int = 1
    loadings: tuple[tuple[float, ...], ...] = ()

    name = "principal"
    has_units = True

    def __post_init__(self) -> None:
        of, loadings = (
            as_term(self.of),
            tuple(tuple(finite_number(x, "A loading") for x in row) for row in self.loadings),
        )
        count = whole_number(self.count, "The number of components", 1, len(of.labels))
        if loadings and [len(row) for row in loadings] != [len(of.labels) + 1] * count:
            raise InputError(f"loadings must have {count} rows of {len(of.labels) + 1} numbers.")
        vars(self).update(of=of, count=count, loadings=loadings)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"component_{k + 1}({self.of.labels[0]}, ...)" for k in range(self.count))

    def fact(self) -> str:
        return f"components of {self.of.fact()}"

    def settled(self, data: Observations) -> Self:
        term = super().settled(data)
        if self.loadings:
            return term
        rows = fitted_rows(term.of, data)
        centre, spread = rows.mean(axis=1), np.where(np.ptp(rows, axis=1) > 0, rows.std(axis=1), 1.0)
        standard = (rows - centre[:, None]) / spread[:, None]
        vectors = np.linalg.eigh(standard @ standard.T)[1][:, ::-1].T[: self.count]
        weights = vectors * np.where(vectors.sum(axis=1, keepdims=True) < 0, -1, 1) / spread
        return replace(term, loadings=tuple(map(tuple, np.column_stack([-weights @ centre, weights]).tolist())))

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        loadings = np.array(self.loadings)
        return loadings[:, :1] + loadings[:, 1:] @ self.of.rows(data, start, stop)
