"""An effect for each value of a covariate."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_tghar.arguments import choice, finite_number, whole_number
from bayes_tghar.core.prior import Prior
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.limits import MAX_COLUMNS
from bayes_tghar.parts.terms.covariate import Covariate
from bayes_tghar.parts.terms.shrunk import Shrunk
from bayes_tghar.parts.terms.term import Term


@dataclass(frozen=True)
class Category(Term):
    """An effect for each value of a column of ``exog``, such as a weekday's number. A new value has none.

    Parameters
    ----------
    column : str
        Its name. It holds numbers, or has pandas' categorical type.
    levels : tuple of float, optional
        The numbers that have an effect. By default they are all those in the fitted data.
    """

    column: str
    levels: tuple[float, ...] = ()

    name = "category"
    is_local = True
    is_shrunk = True

    def __post_init__(self) -> None:
        levels = tuple(finite_number(level, "A level") for level in self.levels)
        whole_number(len(levels), f"The number of levels of {self.column!r}", 0, MAX_COLUMNS)
        vars(self).update(column=str(self.column), levels=levels)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"{self.column}[{level:.12g}]" for level in self.levels)

    @property
    def covariates(self) -> frozenset[str]:
        return frozenset([self.column])

    def priors(self, default: Prior) -> tuple[Prior, ...]:
        return super().priors(default._replace(scale=min(default.scale, 1.0)))

    def settled(self, data: Observations) -> Term:
        if marks := [name for name, column in data.covariates.marks.items() if column == self.column]:
            return Shrunk(tuple(map(Covariate, marks)), 0.5, self.column)
        values = data.covariates.column(choice(self.column, "A covariate", data.covariates.names), 0, data.y.size)
        return self if self.levels else replace(self, levels=tuple(np.unique(values[~np.isnan(data.y)]).tolist()))

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        return (data.covariates.column(self.column, start, stop) == np.array(self.levels)[:, None]).astype(float)
