"""A user's covariates, aligned with the series' clock."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.arguments import numbers
from bayes_tghar.core.course import Indices
from bayes_tghar.core.transform import Array
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.regular import usable_index
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_COLUMNS, check_values


def _table(exog: Any, what: str) -> tuple[list[str] | None, Array, Any]:
    """The names (None if unnamed), the values as (columns, rows), and the index (None if unlabelled)."""
    if hasattr(exog, "to_pandas") and getattr(exog, "ndim", 1) <= 2:
        exog = exog.to_pandas()
    if isinstance(exog, pd.Series | pd.DataFrame):
        unnamed = isinstance(exog, pd.Series) and exog.name is None
        frame = pd.DataFrame(exog)
        labels: list[Hashable] = list(frame.columns)
        if len(set(map(str, labels))) < len(labels):
            raise InputError(f"{what} has two columns of the same name. Rename or drop one.")
        columns = [numbers(frame[label], f"Column {label!r} of {what}") for label in labels]
        values = np.array(columns).reshape(len(labels), len(frame))
        return None if unnamed else list(map(str, labels)), values, usable_index(frame.index, what)
    values = numbers(exog, what)
    if values.ndim not in (1, 2):
        raise InputError(f"{what} must have a row a time and a column a covariate, not shape {values.shape}.")
    return None, np.atleast_2d(values.T), None


def _aligned(values: Array, index: Any, clock: Clock, rows: Indices, what: str) -> Array:
    """The values at positions 0, 1, ..., NaN where there are none. Unlabelled rows lie at `rows`."""
    if np.isinf(values).any():
        raise InputError(f"{what} has infinite values ({np.isinf(values).sum()}). Correct them.")
    if index is None and values.shape[1] != rows.size:
        raise InputError(f"{what} has {values.shape[1]} rows for {rows.size} times. Give it one row a time.")
    positions = rows if index is None else clock.positions(index, what)
    kept = positions >= 0
    length = int(positions[kept].max(initial=-1)) + 1
    check_values(length * len(values), f"The times and columns of {what}", "Use fewer of either.")
    aligned = np.full((len(values), length), np.nan)
    aligned[:, positions[kept].astype(np.intp)] = values[:, kept]
    return aligned


def _padded(values: Array, length: int) -> Array:
    return np.concatenate([values, np.full((len(values), max(length - values.shape[1], 0)), np.nan)], axis=1)


@dataclass(frozen=True, eq=False)
class Covariates:
    """Named columns at positions 0, 1, ... of a clock, shape (columns, times), NaN where unknown."""

    names: tuple[str, ...] = ()
    values: Array = field(default_factory=lambda: np.empty((0, 0)))

    def joined(self, exog: Any, clock: Clock, rows: Indices, what: str) -> tuple["Covariates", tuple[str, ...]]:
        """These and exog's columns, and the names that exog's go by. A column given twice is kept once."""
        labels, given, index = _table(exog, what)
        if len(self.names) + len(given) > MAX_COLUMNS:
            raise InputError(f"{what} has {len(given):,} columns, past the limit of {MAX_COLUMNS} in all.")
        given = _aligned(given, index, clock, rows, what)
        length = max(given.shape[1], self.values.shape[1])
        earlier = dict(zip(self.names, _padded(self.values, length), strict=True))
        columns, names = dict(earlier), []
        for i, column in enumerate(_padded(given, length)):
            twins = [name for name, other in earlier.items() if np.array_equal(column, other, equal_nan=True)]
            name = labels[i] if labels else twins[0] if twins else f"x{len(columns)}"
            if name in columns and name not in twins:
                raise InputError(f"Two different covariates are both called {name!r}. Rename one.")
            columns[name] = column
            names.append(name)
        return Covariates(tuple(columns), np.array([*columns.values()]).reshape(len(columns), length)), tuple(names)

    def updated(self, exog: Any, clock: Clock, rows: Indices, start: int) -> "Covariates":
        """The same columns with exog's values from position `start` on. Unlabelled rows lie at `rows`."""
        if exog is None:
            return self
        if not self.names:
            raise InputError("exog was given, but the model has no covariates. Leave it out.")
        if isinstance(exog, pd.DataFrame) and set(self.names) <= set(map(str, exog.columns)):
            exog = exog.rename(columns=str)[list(self.names)]
        labels, given, index = _table(exog, "exog")
        if len(given) != len(self.names) or labels not in (None, list(self.names)):
            found = f"the columns {labels}" if labels else f"{len(given)} columns"
            raise InputError(f"exog has {found}, but the model needs {list(self.names)}.")
        given = _aligned(given, index, clock, rows, "exog")
        values = _padded(self.values, given.shape[1])
        values[:, start : given.shape[1]] = given[:, start:]
        return Covariates(self.names, values)

    def covering(self, y: Array, clock: Clock) -> "Covariates":
        """Covariates known wherever y is. In y's gaps, where they do not matter, the nearest earlier is used."""
        if not self.names:
            return self
        values = _padded(self.values, y.size)
        remedy = "Align exog with y and fill its gaps, or set y to NaN at those times."
        self._refuse(np.isnan(values[:, : y.size]) & ~np.isnan(y), clock, 0, "observed times", remedy)
        if np.isnan(values[:, : y.size]).any():
            values[:, : y.size] = pd.DataFrame(values[:, : y.size].T).ffill().bfill().to_numpy().T
        return Covariates(self.names, values)

    def check_horizon(self, clock: Clock, start: int, stop: int) -> None:
        if self.names:
            unknown = np.isnan(_padded(self.values[:, start:stop], stop - start))
            self._refuse(unknown, clock, start, "times to forecast", "Pass exog= with a row for each of them.")

    def _refuse(self, unknown: Any, clock: Clock, start: int, times: str, remedy: str) -> None:
        if unknown.any():
            column = unknown.any(axis=1).argmax()
            first = start + int(unknown[column].argmax())
            raise InputError(
                f"The covariate {self.names[column]!r} in exog is missing at {unknown[column].sum()} of the "
                f"{times}, first at {clock.index(first, first + 1)[0]}. {remedy}"
            )
