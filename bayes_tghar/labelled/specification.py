"""Everything about a model but its data, checked and held as plain values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bayes_tghar.arguments import choice, finite_number, flag, whole_number
from bayes_tghar.core.kinds import KINDS
from bayes_tghar.core.parameters import SCALARS, Sizes
from bayes_tghar.core.transform import Array
from bayes_tghar.core.volatility import TERMS
from bayes_tghar.data.design import Columns
from bayes_tghar.data.observations import Observations
from bayes_tghar.data.terms import Terms, checked_seasons
from bayes_tghar.errors import InputError
from bayes_tghar.inference.priors import Prior
from bayes_tghar.limits import MAX_COLUMNS, MAX_ORDER, check_values

CURVES = Sizes._fields[: len(SCALARS)]
"""The coefficients of the columns that mu, omega, g and h follow."""

DIMS = {
    "beta": "covariate",
    "omega_terms": "omega_term",
    "g_terms": "g_term",
    "h_terms": "h_term",
    "volatility": "volatility_term",
    "phi": "lag",
}


@dataclass(frozen=True, eq=False)
class Specification:
    kind: str
    order: int | None  # None: by BIC
    columns: tuple[Columns, ...]  # of mu, omega, g and h
    volatility: bool = False
    lower: float | None = None
    priors: Mapping[str, tuple[Prior, ...]] = field(default_factory=dict)  # one for all entries, or one each
    fixed: Mapping[str, tuple[float, ...]] = field(default_factory=dict)

    @cached_property
    def _column_counts(self) -> list[int]:
        return [len(columns.labels) for columns in self.columns]

    def sizes(self, order: int) -> Sizes:
        beta, omega_terms, g_terms, h_terms = self._column_counts
        return Sizes(beta, omega_terms, g_terms, h_terms, len(TERMS) * self.volatility, order)

    def labels(self, order: int) -> dict[str, list[Any]]:
        """The labels of each vector of parameters."""
        labels: dict[str, list[Any]] = {
            name: list(part.labels) for name, part in zip(CURVES, self.columns, strict=True)
        }
        return labels | {"volatility": list(TERMS) * self.volatility, "phi": list(range(1, order + 1))}

    def design(self, data: Observations, stop: int, span: int) -> Array:
        """All columns, as rows, over the first `stop` positions. The splines stretch over the first `span`."""
        check_values(stop * sum(self._column_counts), "The times and columns of the model", "Use fewer of either.")
        return np.array([row for part in self.columns for row in part.rows(data, 0, stop, span)]).reshape(-1, stop)


def mapping(value: Any, name: str, example: str) -> Mapping[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict, such as {example}, not a {type(value).__name__}.")
    return value or {}


def checked_structure(kind: Any, order: Any, volatility: Any, lower: Any) -> tuple[str, int | None, bool, float | None]:
    kind, volatility = choice(kind, "kind", KINDS), flag(volatility, "volatility")
    if volatility and KINDS[kind].TRANSFORMS_PROCESS:
        raise InputError("volatility=True needs kind='e': model t has no innovation scale of its own to vary.")
    if isinstance(order, str) and order != "auto":
        raise InputError(f"order must be a whole number, 0 or more, or 'auto', not {order!r}.")
    order = None if isinstance(order, str) else whole_number(order, "order", 0, MAX_ORDER)
    no_floor = lower is None or (isinstance(lower, float) and lower == -np.inf)
    return kind, order, volatility, None if no_floor else finite_number(lower, "lower")


def with_columns(
    data: Observations, rows: Any, seasons: Any, trend: Any, exog: Any, vary: Any
) -> tuple[Observations, tuple[Columns, ...]]:
    """The observations joined by every covariate, and the columns of mu, omega, g and h."""
    vary = mapping(vary, "vary", "{'omega': Terms(seasons=[24])}")
    for name, terms in vary.items():
        choice(name, "A key of vary", SCALARS[1:])
        if not isinstance(terms, Terms):
            raise InputError(f"vary[{name!r}] must be a Terms, such as Terms(seasons=[24]), not {terms!r}.")
    wanted = [(checked_seasons(seasons), flag(trend, "trend"), 0, exog, "exog")]
    for name in SCALARS[1:]:
        terms = vary.get(name)
        wanted.append(
            (terms.seasons, False, terms.smooth, terms.exog, f"The exog of {name}")
            if terms
            else ((), False, 0, None, "")
        )
    covariates, columns = data.covariates, []
    for periods, linear, smooth, table, what in wanted:
        names: tuple[str, ...] = ()
        if table is not None:
            covariates, names = covariates.joined(
                table, data.clock, np.arange(data.y.size) if rows is None else rows, what
            )
        columns.append(Columns(periods, linear, smooth, names))
        columns[-1].check(data.clock)
    whole_number(sum(len(part.labels) for part in columns), "The number of columns", 0, MAX_COLUMNS)
    return Observations(data.y, data.clock, data.name, covariates.covering(data.y, data.clock)), tuple(columns)
