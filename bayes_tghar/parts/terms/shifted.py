"""A covariate at an earlier or a later time."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_tghar.arguments import choice, flag, whole_number
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.limits import MAX_POINTS
from bayes_tghar.parts.terms.past import running_mean
from bayes_tghar.parts.terms.term import Term


@dataclass(frozen=True)
class Shifted(Term):
    """A column of ``exog`` some steps before or after the time being forecast.

    Past either end of ``exog`` the nearest value stands in, so give it rows as far ahead as the term reads.

    Parameters
    ----------
    column : str
        Its name.
    steps : int
        How many steps later; negative for earlier.
    from_origin : bool
        Whether a `Direct` takes it as it does a lag, so that -1 is the origin at every lead.
    """

    column: str
    steps: int
    from_origin: bool = False

    name = "shifted"
    has_units = True
    is_local = True

    def __post_init__(self) -> None:
        vars(self).update(column=str(self.column), steps=whole_number(self.steps, "steps", -MAX_POINTS, MAX_POINTS))
        flag(self.from_origin, "from_origin")

    @property
    def labels(self) -> tuple[str, ...]:
        return (f"{self.column}[t{self.steps:+d}]",)

    @property
    def covariates(self) -> frozenset[str]:
        return frozenset([self.column])

    def at_lead(self, lead: int) -> Term:
        return replace(self, steps=self.steps - lead + 1) if self.from_origin else self

    def settled(self, data: Observations) -> Term:
        choice(self.column, "A covariate", data.covariates.names)
        return self

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        known = running_mean(data.covariates.column(self.column, 0, max(stop + self.steps, 1))[None], 0)
        return known.take(np.arange(start, stop) + self.steps, axis=1, mode="clip")
