"""A user's covariates, aligned with the series' clock."""

from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.arguments import numbers, whole_number
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.frames import as_pandas, has_labels
from bayes_tghar.data.regular import usable_index
from bayes_tghar.errors import InputError
from bayes_tghar.limits import MAX_COLUMNS, check_values

Levels = dict[str, tuple[str, ...]]
"""The levels of each categorical column, as text. Each but the first has a column that marks it."""


def _texts(column: pd.Series) -> Any:
    """Each value as text, the same whether a whole number is held as an integer or as a float."""
    codes, values = pd.factorize(column)
    texts = [str(int(value) if isinstance(value, float) and value.is_integer() else value) for value in values]
    return np.array([*texts, None], object)[codes]


def _marks(column: pd.Series, label: str, levels: tuple[str, ...], what: str) -> dict[str, Array]:
    texts = _texts(column)
    if unknown := set(texts) - {*levels, None}:
        raise InputError(
            f"Column {label!r} of {what} has the level {min(unknown)!r}, but the model knows only {list(levels)}."
        )
    return {f"{label}[{level}]": np.where(column.isna(), np.nan, texts == level) for level in levels[1:]}


def _is_category(column: pd.Series) -> bool:
    """Ordered levels that are numbers are a scale, with one coefficient."""
    kind = column.dtype
    return isinstance(kind, pd.CategoricalDtype) and not (kind.ordered and kind.categories.dtype.kind in "fiub")


def _in_pandas(exog: Any, clock: Clock, rows: Indices) -> tuple[Any, bool]:
    """Any library's table as pandas', and whether its index is to be matched with the clock."""
    exog = as_pandas(exog)
    if isinstance(exog, pd.Categorical):
        return pd.Series(exog), False
    if hasattr(exog, "to_pandas") and getattr(exog, "ndim", 1) <= 2:
        exog = exog.to_pandas()
    if not isinstance(exog, pd.Series | pd.DataFrame):
        return exog, False
    # Beside a series that is only numbered, a longer table with no labels counts its rows from the same start.
    return exog, has_labels(exog) or (
        len(exog) > rows.size and not clock.is_timed and clock.first[0] + 1 == clock.step == 1
    )


def _table(exog: Any, what: str, known: Levels | None = None) -> tuple[list[str] | None, Array, Levels]:
    """The names (None if unnamed), the values as (columns, rows), and any levels."""
    if not isinstance(exog, pd.Series | pd.DataFrame):
        values = numbers(exog, what)
        if values.ndim not in (1, 2):
            raise InputError(f"{what} must have a row a time and a column a covariate, not shape {values.shape}.")
        return None, np.atleast_2d(values.T), {}
    frame, columns, levels = pd.DataFrame(exog), list[tuple[str, Array]](), dict(known or {})
    for label, column in frame.items():
        if known is None and _is_category(column):
            levels[str(label)] = tuple(_texts(pd.Series(column.cat.remove_unused_categories().cat.categories)))
            whole_number(len(levels[str(label)]), f"The number of levels of {label!r} in {what}", 2, MAX_COLUMNS)
        if str(label) in levels:
            columns += _marks(column, str(label), levels[str(label)], what).items()
            continue
        try:
            columns.append((str(label), numbers(column, f"Column {label!r} of {what}")))
        except InputError as error:
            hint = " For an effect a level, use .astype('category')." * (known is None and "text" in str(error))
            raise InputError(f"{error}{hint}") from None
    if len(dict(columns)) < len(columns):
        raise InputError(f"{what} has two columns of the same name. Rename or drop one.")
    unnamed = isinstance(exog, pd.Series) and exog.name is None and "0" not in levels
    values = np.array([column for _, column in columns]).reshape(len(columns), len(frame))
    return None if unnamed else [name for name, _ in columns], values, levels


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
    levels: Levels = field(default_factory=dict)
    varying: frozenset[str] = frozenset()  # the columns that are not constant as they were given, at any times

    @property
    def marks(self) -> dict[str, str]:
        """The categorical column behind each name that marks a level."""
        return {f"{label}[{level}]": label for label, levels in self.levels.items() for level in levels[1:]}

    def may_be_idle(self, name: str, y: Array) -> bool:
        """Whether a column marks a level, or is constant only because y is observed at none of its other values."""
        seen = self.column(name, 0, y.size)[~np.isnan(y)]
        return name in self.marks or (name in self.varying and bool((seen == seen[:1]).all()))

    def column(self, name: str, start: int, stop: int) -> Array:
        return _padded(self.values[None, self.names.index(name), start:stop], stop - start)[0]

    def span(self, start: int, stop: int | None = None) -> "Covariates":
        """The columns at these positions, renumbered from 0."""
        return replace(self, values=self.values[:, start:stop]) if self.names else self

    def joined(self, exog: Any, clock: Clock, rows: Indices, what: str) -> tuple["Covariates", tuple[str, ...]]:
        """These and exog's columns, and the names that exog's go by. A column given twice is kept once."""
        exog, is_labelled = _in_pandas(exog, clock, rows)
        labels, given, levels = _table(exog, what)
        if len(self.names) + len(given) > MAX_COLUMNS:
            raise InputError(f"{what} has {len(given):,} columns, past the limit of {MAX_COLUMNS} in all.")
        varies = np.fmin.reduce(given, axis=1, initial=np.inf) < np.fmax.reduce(given, axis=1, initial=-np.inf)
        given = _aligned(given, usable_index(exog.index, what) if is_labelled else None, clock, rows, what)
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
        values = np.array([*columns.values()]).reshape(len(columns), length)
        varying = self.varying.union(compress(names, varies))
        return Covariates(tuple(columns), values, self.levels | levels, varying), tuple(names)

    def updated(self, exog: Any, clock: Clock, rows: Indices, start: int, what: str = "exog") -> "Covariates":
        """The same columns with exog's values from position `start` on. Unlabelled rows lie at `rows`.

        Labelled rows that stop short of those positions, from before them, are taken for a mistake.
        """
        if exog is None:
            return self
        if not self.names:
            raise InputError(f"{what} was given, but the model has no covariates of that kind. Leave it out.")
        wanted = list(dict.fromkeys(self.marks.get(name, name) for name in self.names))
        exog, is_labelled = _in_pandas(exog, clock, rows)
        index = usable_index(exog.index, what) if is_labelled else None
        if self.levels and not isinstance(exog, pd.DataFrame) and getattr(exog, "name", None) is None:
            # Columns without names hold the levels themselves, in the model's order.
            cells = np.array(exog, object)
            if cells.ndim not in (1, 2) or np.atleast_2d(cells.T).shape[0] != len(wanted):
                raise InputError(f"{what} has shape {cells.shape}, but the model needs a column for each of {wanted}.")
            exog = pd.DataFrame(cells, columns=wanted)
        if isinstance(exog, pd.DataFrame) and set(wanted) <= set(map(str, exog.columns)):
            exog = exog.rename(columns=str)[wanted]
        labels, given, _ = _table(exog, what, self.levels)
        if len(given) != len(self.names) or labels not in (None, list(self.names)):
            found = f"the columns {labels}" if labels else f"{len(given)} columns"
            raise InputError(f"{what} has {found}, but the model needs {wanted}.")
        given, new = _aligned(given, index, clock, rows, what), rows[rows >= start]
        seen = ~np.isnan(_padded(given, int(new.max(initial=0)) + 1)).all(axis=0)
        is_short = seen[:start].any() and given.shape[1] <= new.max(initial=-1) and what == "exog"
        if index is not None and new.size and len(index) and (is_short or not seen[start:].any()) and start:
            first, last = (clock.index(each, each + 1)[0] for each in (int(new.min()), int(new.max())))
            if what == "exog" or given.shape[1] <= start:
                raise InputError(
                    f"{what} is labelled {index.min()} to {index.max()}, so it is missing at the times it is needed, "
                    f"{first} to {last}. Give it those as its index, or pass a plain array to match by position."
                )
        values = _padded(self.values, given.shape[1])
        values[:, start : given.shape[1]] = given[:, start:]
        return replace(self, values=values)

    def covering(self, y: Array, clock: Clock) -> "Covariates":
        """Covariates known wherever y is. In y's gaps, where they do not matter, the nearest earlier is used."""
        if not self.names:
            return self
        values = _padded(self.values, y.size)
        remedy = "Align exog with y and fill its gaps, or set y to NaN at those times."
        self._refuse(np.isnan(values[:, : y.size]) & ~np.isnan(y), clock, 0, "observed times", remedy)
        if np.isnan(values[:, : y.size]).any():
            values[:, : y.size] = pd.DataFrame(values[:, : y.size].T).ffill().bfill().to_numpy().T
        return replace(self, values=values)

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
