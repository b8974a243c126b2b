"""Everything about a model but its data, checked and held as plain values."""

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from bayes_tghar.arguments import choice, finite_number, whole_number
from bayes_tghar.core.components import NO_LIMITS, Limits
from bayes_tghar.core.course import Course
from bayes_tghar.core.links import AVERAGE, MOTION, WARP
from bayes_tghar.core.mixture import EXACT
from bayes_tghar.core.prior import Prior
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.core.warping import Warps
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_COLUMNS, MAX_ORDER, check_values
from bayes_tghar.model.space import Parameters, Space, space_of
from bayes_tghar.parts.curves import curve_blocks
from bayes_tghar.parts.lags import autoregression
from bayes_tghar.parts.part import Part
from bayes_tghar.parts.terms import Term
from bayes_tghar.processes import PROCESSES, Process

Known = Mapping[Term, Array]
"""Terms whose rows, from position 0 on, need not be made again."""


def _limit(value: Any, name: str, none: float) -> float | None:
    return None if value is None or (isinstance(value, float) and value == none) else finite_number(value, name)


@dataclass(frozen=True, eq=False)
class Specification:
    kind: str
    order: int | None  # None: by BIC
    terms: tuple[tuple[Term, ...], ...] = ((),) * 4  # of mu, omega, g and h
    parts: tuple[Part, ...] = ()  # in the order of their registration
    lower: float | None = None
    upper: float | None = None
    priors: Mapping[str, tuple[Prior, ...]] = field(default_factory=dict)  # one for all entries, or one each
    fixed: Mapping[str, tuple[float, ...]] = field(default_factory=dict)

    @classmethod
    def checked(cls, kind: Any, order: Any, terms: Any, parts: Any, lower: Any, upper: Any) -> "Specification":
        """The specification of a user's or a file's arguments. `parts` may hold None."""
        kind, parts = choice(kind, "kind", PROCESSES), tuple(filter(None, parts))
        for part in parts:
            if any(block.slot not in PROCESSES[kind].SLOTS for block in part.blocks):
                raise InputError(part.refusal)
        if isinstance(order, str) and order != "auto":
            raise InputError(f"order must be a whole number, 0 or more, or 'auto', not {order!r}.")
        order = None if isinstance(order, str) else whole_number(order, "order", 0, MAX_ORDER)
        whole_number(sum(len(term.labels) for own in terms for term in own), "The number of columns", 0, MAX_COLUMNS)
        lower, upper = _limit(lower, "lower", -math.inf), _limit(upper, "upper", math.inf)
        if lower is not None and upper is not None and lower >= upper:
            raise InputError(f"The floor, {lower:g}, must lie below the cap, {upper:g}.")
        return cls(kind, order, tuple(terms), parts, lower, upper)

    @property
    def process(self) -> Process:
        return PROCESSES[self.kind]

    @cached_property
    def all_terms(self) -> list[Term]:
        return [term for own in self.terms for term in own]

    @cached_property
    def horizon(self) -> float:
        """How many steps past the data every term is known."""
        return min((term.horizon for term in self.all_terms), default=math.inf)

    @cached_property
    def _spaces(self) -> dict[int, Space]:
        return {}

    def space(self, order: int) -> Space:
        if order not in self._spaces:
            own = (block for part in self.parts for block in part.blocks)
            self._spaces[order] = space_of((*curve_blocks(self.terms), *own, autoregression(order)))
        return self._spaces[order]

    def argument(self, keyword: str) -> Any:
        """The value of a keyword of `Model` that gives this model's part; None if it has none."""
        return next((part.argument() for part in self.parts if part.keyword == keyword), None)

    @cached_property
    def limits(self) -> Limits:
        """Those of forecasts and simulations."""
        return reduce(Limits.within, (part.limits for part in self.parts), Limits.between(self.lower, self.upper))

    @cached_property
    def censoring(self) -> Limits:
        return reduce(Limits.within, (part.censoring for part in self.parts), NO_LIMITS)

    def edges(self, y: Array, positions: Indices | None = None) -> Array:
        """The bins of values at these positions, by default 0, 1, ..."""
        return next((edges for part in self.parts if (edges := part.edges(y, positions)) is not None), EXACT)

    def kept(self, y: Array) -> Any:
        """Which terms of the likelihood count: a mask, or True for all."""
        return reduce(operator.and_, (kept for part in self.parts if (kept := part.kept(y)) is not None), True)

    def decay(self, clock: Clock) -> float:
        return math.prod(part.decay(clock) for part in self.parts)

    def weights(self, data: Observations) -> Array:
        """The weight of each term of the likelihood, or one for all."""
        decay, kept = self.decay(data.clock), self.kept(data.y)
        weights = decay ** np.arange(data.y.size - 1.0, -1.0, -1.0) if decay < 1 else np.ones(1)
        return weights if np.all(kept) else weights * kept

    def warps(self, constants: Array | None) -> Warps | None:
        return next((warps for part in self.parts if (warps := part.warps(constants))), None)

    @cached_property
    def first_warps(self) -> Warps | None:
        """The warp at its constants' starting values: the scale that units, first guesses and terms are on."""
        starts = [value for part in self.parts for block in part.blocks if block.slot == WARP for value in block.start]
        return self.warps(np.array([starts]))

    def warped(self, data: Observations) -> Observations:
        return replace(data, y=self.first_warps.warp(data.y[:, None])[:, 0]) if self.first_warps else data

    def settled(self, data: Observations) -> "Specification":
        """The specification with all that it leaves to the data decided, but for the order."""
        limits, parts = Limits.between(self.lower, self.upper), []
        for given in self.parts:
            if part := given.settled(data, limits):
                limits = limits.within(part.limits)
                parts.append(part)
        if not limits.low_edge < limits.high_edge:
            raise InputError(f"The floor, {limits.low_edge:g}, must lie below the cap, {limits.high_edge:g}.")
        result = replace(self, parts=tuple(parts))
        if any(term.is_local for term in self.all_terms):
            data = result.warped(data)
        return replace(result, terms=tuple(tuple(term.settled(data) for term in own) for own in self.terms))

    def design(self, data: Observations, stop: int, start: int = 0, known: Known | None = None) -> Array:
        """All columns, as rows, over a span of positions."""
        count = sum(len(term.labels) for term in self.all_terms)
        check_values((stop - start) * count, "The times and columns of the model", "Use fewer of either.")
        if any(term.is_local for term in self.all_terms):
            data = self.warped(data)
        rows = [
            known[term][:, start:stop] if known and term in known else term.rows(data, start, stop)
            for term in self.all_terms
        ]
        return np.concatenate(rows) if rows else np.empty((0, stop - start))

    def usable(self, y: Array, design: Array) -> Array:
        """The series with a gap wherever a term of the past is unknown, or a value lies outside the warp's domain."""
        if self.horizon < math.inf:
            y = np.where(np.isnan(design[:, : y.size]).any(axis=0), np.nan, y)
        return np.where(np.isinf(self.first_warps.warp(y[:, None])[:, 0]), np.nan, y) if self.first_warps else y

    def course(self, parameters: Parameters, y: Array, design: Array) -> Course:
        """Draws along a series. The design covers its times and any that will be forecast."""
        y, lagged = self.usable(y, design), (parameters.autoregression, parameters.space.lags)
        ma, motion, constants = map(parameters.in_slot, (AVERAGE, MOTION, WARP))
        curves, warps = partial(parameters.curves, design), self.warps(constants)
        return Course(y, curves, *lagged, ma, motion, self.edges(y), warps, self.censoring)
