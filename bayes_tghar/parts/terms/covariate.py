"""A column of `exog`, as it stands."""

from dataclasses import dataclass

from bayes_tghar.arguments import choice
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.parts.terms.term import Term


@dataclass(frozen=True)
class Covariate(Term):
    """A column of ``exog``, by name, as it stands.

    Parameters
    ----------
    column : str
        The column's name.
    may_be_idle : bool
        Whether its coefficient is held at 0, and not refused, if the column tells nothing over the fitted data.
        That suits a level or an event that they do not reach.
    """

    column: str
    may_be_idle: bool = False

    name = "covariate"
    has_units = True

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.column,)

    @property
    def is_optional(self) -> bool:
        return self.may_be_idle

    @property
    def covariates(self) -> frozenset[str]:
        return frozenset([self.column])

    def fact(self) -> str:
        return repr(self.column)

    def settled(self, data: Observations) -> Term:
        choice(self.column, "A covariate", data.covariates.names)
        return self

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        return data.covariates.column(self.column, start, stop)[None]
