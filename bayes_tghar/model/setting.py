"""A specification and its data, checked against each other and put as a problem for the fit methods."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayes_tghar.core.links import OMEGA, WARP, XI, H
from bayes_tghar.core.prior import LOCATION, LOWER, SCALE, UPPER
from bayes_tghar.core.transform import Array
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import Doubt, InputError, UnfitSeries
from bayes_tghar.model.columns import redundant
from bayes_tghar.model.evidence import Evidence
from bayes_tghar.model.problem import Problem
from bayes_tghar.model.space import Parameters, Space, as_partials
from bayes_tghar.model.specification import Known, Specification
from bayes_tghar.model.units import Units
from bayes_tghar.parts.curves import SCALARS

# How many of its sds a covariate's mean may be from 0 before the value at 0 is lost to rounding.
_FARTHEST_ORIGIN = {OMEGA: 100.0, H: 10.0}


def _idle_entries(specification: Specification, design: Array, strict: bool) -> dict[int, str]:
    """The entries whose columns, given at the observed times, tell nothing; each with its fault."""
    space, idle = specification.space(specification.order or 0), {}
    for slot, own in enumerate(specification.terms):
        block, rows = space.blocks[H + 1 + slot], design[space.rows(slot)]
        what, terms = f"vary[{SCALARS[slot]!r}]" if slot else "the mean", [term for term in own for _ in term.labels]
        if len(set(block.labels)) < len(block):
            twice = next(label for label in block.labels if block.labels.count(label) > 1)
            raise InputError(f"{what} has the column {twice!r} twice, so they are collinear. Drop or rename one.")
        judged = [j for j, term in enumerate(terms) if not term.is_shrunk and block.name not in specification.fixed]
        for k, fault in redundant(rows[judged], [block.labels[j] for j in judged], what) if judged else ():
            if strict and not terms[judged[k]].is_optional:
                raise InputError(f"{fault}. Drop it, or hold its coefficient with fixed.")
            idle[space.slots[slot].start + judged[k]] = fault
        for label, term, row in zip(block.labels, terms, rows, strict=True) if slot in _FARTHEST_ORIGIN else ():
            if term.has_units and abs(row.mean()) > _FARTHEST_ORIGIN[slot] * row.std() > 1e-12 * abs(row[0]):
                raise InputError(f"The column {label!r} of {what} is far from 0 for its spread. Subtract its mean.")
    return idle


@dataclass(frozen=True, eq=False)
class Setting:
    """`space`, `units` and `problem` need an order. If BIC is to choose it, `inference.order.resolved` does."""

    given: Specification  # as it was asked for
    specification: Specification  # with all that it left to the data decided
    data: Observations
    design: Array
    idle: dict[int, str]  # entries that are held at 0, each with the reason
    memo: dict[str, Any] = field(default_factory=dict, init=False)  # for the layers above to keep what they work out

    @classmethod
    def of(
        cls,
        given: Specification,
        data: Observations,
        settled: Specification | None = None,
        known: Known | None = None,
        strict: bool = True,
    ) -> "Setting":
        """The checked setting. Unless `strict`, a column that tells nothing is held at 0 and not refused."""
        y, seen = data.y, ~np.isnan(data.y)
        if not seen.any():
            raise UnfitSeries(f"y has no observations: all {y.size:,} values are missing (NaN).", "all missing")
        if np.fmin.reduce(y) == np.fmax.reduce(y) and seen.sum() > 1:
            raise UnfitSeries(f"y is constant: every value is {y[seen][0]:g}. There is nothing to model.", "constant")
        if seen.sum() == 1:
            raise UnfitSeries("y has too few points: just one is observed. Give a longer series.", "too short")
        specification = (settled or given).settled(data)
        design = specification.design(data, y.size, known=known)
        setting = cls(given, specification, data, design, {})
        setting.check_length(specification.order or 0)
        if specification.first_warps:
            edges = specification.edges(y)
            for part in specification.parts:
                part.check(y, edges[0] == edges[1] if len(edges) else True)
        if design.size:
            seen = ~np.isnan(setting.y)
            setting.idle.update(
                _idle_entries(specification, design if seen.all() else design.compress(seen, axis=1), strict)
            )
        return setting

    def changed(self, **fields: Any) -> "Setting":
        """The setting with other values for fields of its settled specification, which leave the design as it is."""
        return replace(self, specification=replace(self.specification, **fields))

    @cached_property
    def y(self) -> Array:
        """The series as the likelihood sees it."""
        return self.specification.usable(self.data.y, self.design)

    def terms_and_parameters(self, order: int) -> tuple[int, int]:
        specification, space = self.specification, self.specification.space(order)
        terms = np.count_nonzero(specification.process.has_term(self.y, space.lags) & specification.kept(self.data.y))
        shrunk = sum(len(term.labels) for term in specification.all_terms if term.is_shrunk)
        return int(terms), space.total - sum(map(len, specification.fixed.values())) - shrunk

    def check_length(self, order: int) -> None:
        (terms, free), observed = self.terms_and_parameters(order), np.count_nonzero(~np.isnan(self.data.y))
        lags = self.specification.space(order).lags
        if terms <= free or observed <= lags.max(initial=0):
            usable = f", {terms} of them with all {lags.size} lags observed" if terms < observed else ""
            gappy = ", or use kind='t', which needs no complete lags" if terms < observed - lags.max(initial=0) else ""
            raise UnfitSeries(
                f"y has too few points for order {order}: {observed} observations{usable}, for {free} "
                f"parameters{f' and a longest lag of {lags[-1]}' if lags.size > order else ''}. Give a longer "
                f"series, or lower the order{gappy}.",
                "too short",
            )

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        doubts = [doubt for part in self.specification.parts for doubt in part.doubts(self.data)]
        for fault in list(self.idle.values())[:1]:
            message = f"{fault}. Its coefficient is held at 0, so forecasts ignore it. Fit to data in which it varies."
            doubts.append(Doubt("idle column", message))
        return tuple(doubts)

    @cached_property
    def space(self) -> Space:
        assert self.specification.order is not None
        return self.specification.space(self.specification.order)

    @cached_property
    def held(self) -> NDArray[np.bool_]:
        """Which entries are not estimated."""
        held = np.zeros(self.space.total, dtype=bool)
        held[list(self.idle)] = True
        for name in self.specification.fixed:
            held[self.space.places[name]] = True
        return held

    @cached_property
    def _evidence(self) -> tuple[Evidence, Array]:
        specification = self.specification
        evidence = Evidence.of(specification, self.y, specification.weights(self.data), self.space.lags)
        return evidence, evidence.series(specification.first_warps)

    @cached_property
    def units(self) -> Units:
        specification, scaled, centred = self.specification, list[bool](), list[bool]()
        for intercept, own in zip(SCALARS, specification.terms, strict=True):
            # A prior or a value for the intercept is about the columns' own zero, so they must stay as they are.
            ours = intercept not in specification.fixed and intercept not in specification.priors
            scaled += [term.has_units for term in own for _ in term.labels]
            centred += [ours] * (len(scaled) - len(centred))
        (x, *offsets), kept = self._evidence[1], specification.kept(self.data.y)
        censored = np.isinf(offsets).any(axis=0)
        return Units.of(
            x if np.all(kept) else np.where(kept, x, np.nan), self.design, self.space, scaled, centred, censored
        )

    def _prior(self) -> Array:
        space, offset, unit = self.space, self.units.offset, self.units.unit
        table = space.priors.copy()
        for name, priors in self.specification.priors.items():
            place = space.places[name]
            table[place] = priors
            table[place, SCALE] /= unit[place]
            for column in (LOCATION, LOWER, UPPER):
                table[place, column] = (table[place, column] - offset[place]) / unit[place]
        table[:, LOWER:] = np.minimum(np.maximum(table[:, LOWER:], space.bounds[:, :1]), space.bounds[:, 1:])
        for name, values in self.specification.fixed.items():
            place, held = space.places[name], as_partials(space[name], np.array([values]))[0]
            table[place, LOWER] = table[place, UPPER] = (held - offset[place]) / unit[place]
        table[list(self.idle), LOWER:] = 0.0
        return table

    @cached_property
    def problem(self) -> Problem:
        specification, units, (evidence, series) = self.specification, self.units, self._evidence
        series, design = np.vstack([units.standard(series[0]), series[1:] / units.unit[XI]]), self.design
        design = units.standard_design(
            np.where(np.isfinite(design), design, 0.0) if specification.horizon < math.inf else design
        )
        constant = -evidence.log_widths - evidence.counted.sum() * math.log(units.unit[XI])
        problem = Problem(specification.kind, self.space, series, design, self._prior(), evidence.weights, constant)
        if not (warps := specification.warps(None)):
            return problem
        if not self.space.count(WARP):
            return replace(problem, constant=constant + evidence.log_jacobian(warps))
        unwarped = np.vstack([units.standard(np.broadcast_to(evidence.values, (3, self.y.size))), evidence.counted])
        return replace(problem, warp=warps.standardised(units.offset[XI], units.unit[XI]), unwarped=unwarped)

    def parameters(self, theta: Array) -> Parameters:
        """Rows of theta in the data's units, with each fixed value exactly as it was given."""
        parameters = self.units.parameters(theta)
        for name, values in self.specification.fixed.items():
            parameters[name][:] = values
        return parameters
