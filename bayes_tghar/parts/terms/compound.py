"""What all terms that are made of other terms share."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.parts.terms.covariate import Covariate
from bayes_tghar.parts.terms.term import Term, memo_of


def as_term(value: Any) -> Term:
    if not isinstance(value, Term | str):
        raise InputError(f"Give a term from bayes_tghar.terms, or the name of a column of exog, not {value!r}.")
    return Covariate(value) if isinstance(value, str) else value


def inner_rows(term: Term, data: Observations, start: int, stop: int) -> Array:
    """A term's columns. Those that are the same at every lead, such as a season's, are made once."""
    if term.is_local:
        return term.rows(data, start, stop)
    if (key := (term, start, stop)) not in (kept := memo_of(data)):
        kept[key] = term.rows(data, start, stop)
    return kept[key]


def fitted_rows(term: Term, data: Observations) -> Array:
    """A term's columns at the fitted times at which they are all known; zeros if there are none."""
    rows = inner_rows(term, data, 0, data.y.size)
    known = ~np.isnan(rows.sum(axis=0) + data.y)
    return rows.compress(known, axis=1) if known.any() else np.zeros((len(rows), 1))


@dataclass(frozen=True)
class Compound(Term):
    """A term whose fields hold terms, singly or in tuples."""

    is_local = True

    @cached_property
    def inner(self) -> tuple[Term, ...]:
        values = [getattr(self, each.name) for each in fields(self)]
        flat = (each for value in values for each in (value if isinstance(value, tuple) else [value]))
        return tuple(each for each in flat if isinstance(each, Term))

    @cached_property
    def horizon(self) -> float:
        return min(term.horizon for term in self.inner)

    @property
    def covariates(self) -> frozenset[str]:
        return frozenset().union(*(term.covariates for term in self.inner))

    def _each(self, change: Callable[[Term], Term]) -> Self:
        """The term with those inside it changed. Its other fields were checked when it was made."""
        changed = [change(term) for term in self.inner]
        if all(new is old for new, old in zip(changed, self.inner, strict=True)):
            return self
        result, following = copy.copy(self), iter(changed)
        vars(result).clear()
        for each in fields(self):
            value = getattr(self, each.name)
            if isinstance(value, tuple) and value and isinstance(value[0], Term):
                value = tuple(next(following) for _ in value)
            vars(result)[each.name] = next(following) if isinstance(value, Term) else value
        return result

    def at_lead(self, lead: int) -> Self:
        return self._each(lambda term: term.at_lead(lead))

    def settled(self, data: Observations) -> Self:
        return self._each(lambda term: term.settled(data))
