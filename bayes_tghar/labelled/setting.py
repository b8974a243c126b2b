"""A specification and its data, checked against each other and put as a problem for the fit methods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_tghar.core.autoregression import to_partial_autocorrelations
from bayes_tghar.core.kinds import KINDS
from bayes_tghar.core.parameters import SCALARS, Parameters
from bayes_tghar.core.prior import LOWER, UPPER
from bayes_tghar.core.transform import Array
from bayes_tghar.data.design import check_independent
from bayes_tghar.data.observations import Observations
from bayes_tghar.errors import InputError
from bayes_tghar.inference.order import Orders, compare_orders
from bayes_tghar.inference.priors import prior_table
from bayes_tghar.inference.problem import Problem
from bayes_tghar.inference.units import Units
from bayes_tghar.labelled.specification import CURVES, Specification

AUTO_ORDER = 5
"""The largest order that order="auto" considers."""

# How many of its sds a covariate's mean may be from 0 before the value at 0 is lost to rounding.
_FARTHEST_ORIGIN = {"omega_terms": 100.0, "h_terms": 10.0}


@dataclass(frozen=True, eq=False)
class Setting:
    specification: Specification
    data: Observations

    def __post_init__(self) -> None:
        y, order = self.data.y, self.specification.order or 0
        seen = ~np.isnan(y)
        if not seen.any():
            raise InputError(f"y has no observations: all {y.size:,} values are missing (NaN).")
        self.check_length(order)
        if np.fmin.reduce(y) == np.fmax.reduce(y):
            raise InputError(f"y is constant: every value is {y[seen][0]:g}. There is nothing to model.")
        if self.design.size:
            self._check_columns(self.design if seen.all() else self.design[:, seen])

    def _check_columns(self, design: Array) -> None:
        for name, columns in zip(CURVES, self.specification.columns, strict=True):
            rows, design = design[: len(columns.labels)], design[len(columns.labels) :]
            what = "the mean" if name == "beta" else f"vary[{name.removesuffix('_terms')!r}]"
            if columns.labels and name not in self.specification.fixed:
                check_independent(rows, columns.labels, what)
            for label, row in zip(columns.labels, rows, strict=True) if name in _FARTHEST_ORIGIN else ():
                if label in columns.exog and abs(row.mean()) > _FARTHEST_ORIGIN[name] * row.std() > 0:
                    raise InputError(f"The column {label!r} of {what} is far from 0 for its spread. Subtract its mean.")

    def _terms_and_parameters(self, order: int) -> tuple[int, int]:
        terms = np.count_nonzero(KINDS[self.specification.kind].has_term(self.data.y, min(order, self.data.y.size)))
        return int(terms), self.specification.sizes(order).total - sum(map(len, self.specification.fixed.values()))

    def check_length(self, order: int) -> None:
        (terms, free), observed = self._terms_and_parameters(order), np.count_nonzero(~np.isnan(self.data.y))
        if terms <= free or observed <= order:
            usable = f", {terms} of them with all {order} lags observed" if terms < observed else ""
            gappy = ", or use kind='t', which needs no complete lags" if terms < observed - order else ""
            raise InputError(
                f"y has too few points for order {order}: {observed} observations{usable}, for {free} "
                f"parameters. Give a longer series, or lower the order{gappy}."
            )

    @cached_property
    def design(self) -> Array:
        return self.specification.design(self.data, self.data.y.size, self.data.y.size)

    def units(self, order: int) -> Units:
        specification, scaled, centred = self.specification, [], []
        for intercept, columns in zip(SCALARS, specification.columns, strict=True):
            # A prior or a value for the intercept is about the columns' own zero, so they must stay as they are.
            ours = intercept not in specification.fixed and intercept not in specification.priors
            scaled += columns.has_units
            centred += [ours] * len(columns.labels)
        return Units.of(self.data.y, self.design, specification.sizes(order), scaled, centred)

    def problem(self, units: Units) -> Problem:
        specification, sizes = self.specification, units.sizes
        chosen = {
            entry: priors[i % len(priors)]
            for name, priors in specification.priors.items()
            for i, entry in enumerate(range(sizes.total)[sizes.places[name]])
        }
        wiggles = tuple(k for columns in specification.columns for k in columns.wiggles)
        prior = prior_table(sizes, wiggles, chosen, units.offset, units.unit)
        for name, values in specification.fixed.items():
            place, held = sizes.places[name], np.array(values)
            held = to_partial_autocorrelations(held[None])[0] if name == "phi" else held
            prior[place, LOWER] = prior[place, UPPER] = (held - units.offset[place]) / units.unit[place]
        return Problem(KINDS[specification.kind], *units.standard(self.data.y, self.design), sizes, prior)

    def parameters(self, units: Units, theta: Array) -> Parameters:
        """Rows of theta in the data's units, with each fixed value exactly as it was given."""
        parameters = units.parameters(theta)
        for name, values in self.specification.fixed.items():
            parameters[name][:] = values
        return parameters

    def compare_orders(self, largest: int, knots: int = 0) -> Orders:
        fixed = {name: values for name, values in self.specification.fixed.items() if name != "phi"}
        setting = self
        if "phi" in self.specification.fixed or "phi" in self.specification.priors:
            setting = replace(self, specification=replace(self.specification, order=None, fixed=fixed, priors={}))
        setting.check_length(largest)
        units = setting.units(largest)
        return compare_orders(setting.problem(units), units.unit[0], knots)

    def largest_auto_order(self) -> int:
        """The largest order up to AUTO_ORDER that leaves three terms a parameter and half the observations."""
        observed = np.count_nonzero(~np.isnan(self.data.y))
        for order in range(AUTO_ORDER, 0, -1):
            terms, free = self._terms_and_parameters(order)
            if terms >= 3 * free and 2 * terms >= observed:
                return order
        terms, free = self._terms_and_parameters(1)
        return int(terms > free)

    @cached_property
    def auto_orders(self) -> Orders:
        return self.compare_orders(self.largest_auto_order())

    @cached_property
    def order(self) -> int:
        """The specification's order, or the one of least BIC."""
        chosen: Any = self.specification.order
        return int(self.auto_orders.bic.argmin() if chosen is None else chosen)
