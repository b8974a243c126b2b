"""What is fixed about the distribution of a series: its process and parts. All else is a tensor."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bayes_tghar.core.links import FACTORS, MOTION, WARP
from bayes_tghar.core.transform import Indices
from bayes_tghar.model.specification import Specification
from bayes_tghar.parts.part import Block

CURVES = ("mu", "omega", "g", "h")


@dataclass(frozen=True, eq=False)
class Form:
    """The specification is settled, and its terms are ignored. With no order, phi may have any length."""

    specification: Specification
    decay: float = 1.0  # of a term's weight, with each step of its age
    skipped: Indices = field(default_factory=lambda: np.empty(0, np.intp))  # times that count as gaps
    has_history: bool = False

    def __str__(self) -> str:
        return " ".join([self.specification.kind, *(part.keyword for part in self.specification.parts)])

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """Those of the parts."""
        return tuple(block for block in self.specification.space(0).blocks if block.slot >= WARP and len(block))

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the random variable's parameters. All but steps are vectors."""
        return (*CURVES, "phi", "steps", *(block.name for block in self.blocks), *["history"] * self.has_history)

    def in_slot(self, slot: int, given: Mapping[str, Any]) -> Any:
        """The parameter that fills a slot, or an empty vector."""
        return next((given[block.name] for block in self.blocks if block.slot == slot), np.empty(0))

    def factors(self, given: Mapping[str, Any]) -> list[tuple[int, Any]]:
        """The period and the coefficients of each factor of the autoregression."""
        factors = [(1, given["phi"])]
        for block in self.blocks:
            first = 0
            for period, order in block.factors if block.slot == FACTORS else ():
                factors.append((period, given[block.name][..., first : (first := first + order)]))
        return factors

    @property
    def lags(self) -> Indices | None:
        order = self.specification.order
        return None if order is None else self.specification.space(order).lags

    @cached_property
    def is_binned(self) -> bool:
        return bool(len(self.specification.edges(np.zeros(1))))

    @cached_property
    def omits_terms(self) -> bool:
        return self.specification.kept(np.zeros(1)) is not True

    @property
    def reads_values(self) -> bool:
        """Whether the values need work before the likelihood's kernel can take them."""
        return self.is_binned or self.omits_terms or bool(self.skipped.size or self.specification.first_warps)

    def remembered(self, order: int | None) -> tuple[str, ...]:
        """The curves whose past values the present depends on, given the past deviations from mu."""
        if self.specification.process.TRANSFORM_FIRST:
            return CURVES[1:] if order != 0 or any(block.factors for block in self.blocks) else ()
        return ("omega",) if any(block.slot == MOTION for block in self.blocks) else ()
