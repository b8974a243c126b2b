"""The model that all cells share, and what each cell's data decided of it."""

import json
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_tghar.core.transform import Array
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.observations import Observations
from bayes_tghar.inference.methods import BAYESIAN
from bayes_tghar.inference.order import AUTO_ORDER
from bayes_tghar.model.space import Space
from bayes_tghar.model.specification import Specification
from bayes_tghar.parts import PARTS


def stand_in(length: int) -> Array:
    """Values with nothing wrong with them, against which what the cells share is checked and settled."""
    return np.random.default_rng(0).standard_normal(length)


def parts_text(specification: Specification) -> str:
    """A cell's settled parts as JSON. Cells that agree share one string."""
    return sys.intern(json.dumps({part.keyword: part.plain() for part in specification.parts}))


@dataclass(frozen=True, eq=False)
class Recipe:
    """The model that all cells share, as it was asked for, and the times that it was fitted to."""

    specification: Specification
    method: str
    options: dict[str, Any]
    clock: Clock
    length: int

    @cached_property
    def curves(self) -> Specification:
        """The model without its parts, and with its terms settled on the times of the data."""
        return replace(self.specification, parts=()).settled(Observations(stand_in(self.length), self.clock))

    @cached_property
    def space(self) -> Space:
        """The layout of a cell's parameters, with phi as long as any cell's may be."""
        specification = replace(self.specification, terms=self.curves.terms)
        return specification.space(AUTO_ORDER if specification.order is None else specification.order)

    @property
    def is_bayesian(self) -> bool:
        return self.method in BAYESIAN

    def of_cell(self, parts: str, extremes: Array) -> Specification:
        """A cell's own model, from its `parts_text` and its least and greatest value."""
        given = tuple(filter(None, (PARTS[keyword].from_plain(each) for keyword, each in json.loads(parts).items())))
        bare = replace(self.curves, terms=((),) * len(self.curves.terms), parts=given)
        return replace(self.curves, parts=bare.settled(Observations(extremes, self.clock)).parts)
