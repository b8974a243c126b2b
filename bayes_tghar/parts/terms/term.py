"""What a term declares: columns that the mean, log omega, g or the logit of h is linear in."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

from bayes_tghar.core.prior import Prior
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations

_MEMOS: "WeakKeyDictionary[Observations, dict[Any, Any]]" = WeakKeyDictionary()


def memo_of(data: Observations) -> dict[Any, Any]:
    """A place for what many terms, leads and candidates work out from the same data. It lasts as long as they do."""
    return _MEMOS.setdefault(data, {})


@dataclass(frozen=True)
class Term:
    """A subclass's fields are numbers, text, terms and tuples of those, so that it can be saved as data."""

    name: ClassVar[str]
    """What a saved file calls it, for ever."""

    @property
    def labels(self) -> tuple[str, ...]:
        """One for each column."""
        raise NotImplementedError

    @property
    def has_units(self) -> bool:
        """Whether its columns have an origin and a scale of their own. If not, they swing between about -1 and 1."""
        return False

    @property
    def is_local(self) -> bool:
        """Whether its columns depend on which window is fitted, or read the warped series."""
        return False

    @property
    def is_optional(self) -> bool:
        """Whether a column that tells nothing of its own is held at 0, and not refused."""
        return False

    @property
    def is_shrunk(self) -> bool:
        """Whether its prior is tight enough for its columns to be collinear."""
        return False

    @property
    def horizon(self) -> float:
        """How many steps past the data its columns are known."""
        return math.inf

    @property
    def covariates(self) -> frozenset[str]:
        """The columns of `exog` that it reads."""
        return frozenset()

    def at_lead(self, lead: int) -> "Term":
        """The term for a forecast so many steps ahead, with all that it reads of the past taken at the origin."""
        return self

    def fact(self) -> str:
        """What it is, in a word or two."""
        return self.name

    def priors(self, default: Prior) -> tuple[Prior, ...]:
        """Each coefficient's default prior, given the usual one of the parameter that follows the term."""
        return (default,) * len(self.labels)

    def settled(self, data: Observations) -> "Term":
        """The term checked against the fitted data, with all that it leaves to them decided. Again changes nothing."""
        return self

    def rows(self, data: Observations, start: int, stop: int) -> Array:
        """Its columns, as rows, over a span of positions; NaN where they are unknown. `data.y` has been warped."""
        raise NotImplementedError
