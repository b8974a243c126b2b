"""Many terms under one tight prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_tghar.arguments import finite_number
from bayes_tghar.core.prior import NORMAL, Prior
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.parts.terms.compound import Compound, as_term, inner_rows
from bayes_tghar.parts.terms.term import Term


@dataclass(frozen=True)
class Shrunk(Compound):
    """A group of terms whose coefficients are pulled toward 0, so that they may be many, or much alike.

    Parameters
    ----------
    terms : term or sequence of terms
        The group. Text names a column of ``exog``.
    sd : float
        The prior sd of each coefficient, with y and any column that has units standardised. A `Direct` takes it as
        a first guess, and learns it for each lead from the data.
    title : str, optional
        What summaries call the group.
    """

    terms: Sequence[Term]
    sd: float = 0.1
    title: str = ""

    name = "shrunk"
    is_shrunk = True

    def __post_init__(self) -> None:
        terms = tuple(map(as_term, self.terms if isinstance(self.terms, list | tuple) else [self.terms]))
        if not terms or finite_number(self.sd, "sd") <= 0:
            raise InputError(f"Shrunk needs at least one term and a positive sd, not {len(terms)} and {self.sd!r}.")
        vars(self).update(terms=terms, sd=float(self.sd), title=str(self.title))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(label for term in self.terms for label in term.labels)

    @cached_property
    def has_units(self) -> bool:
        return any(term.has_units for term in self.terms)

    def fact(self) -> str:
        return self.title or ", ".join(term.fact() for term in self.terms)

    def priors(self, default: Prior) -> tuple[Prior, ...]:
        return super().priors(Prior(NORMAL, scale=self.sd))

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        rows = [inner_rows(term, data, start, stop) for term in self.terms]
        return np.concatenate(rows)
