"""A checked series on its regular grid, with its covariates."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.arguments import numbers
from bayes_tghar.core.transform import Array
from bayes_tghar.data.clock import Clock
from bayes_tghar.data.covariates import Covariates
from bayes_tghar.data.frames import as_pandas, has_labels
from bayes_tghar.data.regular import check_none_stranded, on_grid, regular_grid, usable_index
from bayes_tghar.errors import InputError, UnfitSeries
from bayes_tghar.limits import MAX_POINTS

_LARGEST = 1e150


def labelled_values(data: Any, what: str) -> tuple[Array, Any]:
    """The values of one series as a new array, and its index if it has one."""
    data = as_pandas(data)
    if isinstance(data, pd.DataFrame) and data.shape[1] != 1:
        names = ", ".join(map(repr, data.columns[:8]))
        raise InputError(f"{what} must be one series, but has {data.shape[1]} columns. Choose one: {names}.")
    if getattr(data, "size", 0) > MAX_POINTS:
        raise InputError(f"{what} has {data.size:,} values, past the limit of {MAX_POINTS:,}. Resample or cut it.")
    values = numbers(data, what)
    if isinstance(data, pd.Series | pd.DataFrame):
        return values.ravel(), data.index if has_labels(data) else None
    if values.ndim > 1:
        raise InputError(f"{what} must be one-dimensional, not of shape {values.shape}. Select one series.")
    dims = getattr(data, "dims", ())
    return values, data.indexes.get(dims[0]) if dims else None


def check_finite(values: Array, index: Any) -> None:
    for bad, fault, remedy in (
        (np.isinf(values), "infinite values", "Replace them with NaN to treat them as gaps."),
        (abs(values) > _LARGEST, f"values beyond {_LARGEST:g}", "Rescale it, or use NaN if they mark gaps."),
    ):
        if bad.any():
            where = f"position {bad.argmax()}" if index is None else index[bad.argmax()]
            raise UnfitSeries(f"y has {fault} ({bad.sum()}), first at {where}. {remedy}", "infinite values")


@dataclass(frozen=True, eq=False)
class Observations:
    """y at positions 0, 1, ... of a clock, NaN in the gaps. Covariates may run on past its end; others may not."""

    y: Array
    clock: Clock
    name: Hashable = None
    covariates: Covariates = field(default_factory=Covariates)
    others: Covariates = field(default_factory=Covariates)

    @classmethod
    def of(cls, data: Any) -> tuple["Observations", Any]:
        """The observations in a user's series, and the position of each of its rows (None: 0, 1, 2, ...)."""
        values, index = labelled_values(data := as_pandas(data), "y")
        if values.ndim == 0 or values.size < 2:
            raise InputError(f"y has too few points: {values.size}. Give a series of 50 or more.")
        check_finite(values, index)
        clock, rows = regular_grid(pd.RangeIndex(values.size) if index is None else index, "y")
        if rows is not None:
            check_none_stranded(clock, rows, index)
            values, given = np.full(rows.max() + 1, np.nan), values
            values[rows] = given
        name = data.columns[0] if isinstance(data, pd.DataFrame) else getattr(data, "name", None)
        return cls(values, clock, name), rows

    @cached_property
    def index(self) -> pd.Index:
        return self.clock.index(0, self.y.size)

    def series(self) -> pd.Series:
        return pd.Series(self.y, self.index, name=self.name, copy=True)

    def window(self, start: int, stop: int, clock: Clock | None = None) -> "Observations":
        """The observations at these positions, renumbered from 0. Later covariates are kept.

        The `clock` of another window with the same start saves making one.
        """
        covariates, others = self.covariates.span(start), self.others.span(start, stop)
        return Observations(self.y[start:stop], clock or self.clock.shifted(start), self.name, covariates, others)

    def extended(self, data: Any, exog: Any = None, others: Any = None) -> "Observations":
        """These and newer observations. A labelled series may skip times, or repeat values already here."""
        values, index = labelled_values(data, "y")
        values, now = np.atleast_1d(values), self.y.size
        check_finite(values, index)
        rows = np.arange(now, now + values.size)
        if index is not None and values.size:
            rows = on_grid(self.clock, usable_index(index, "y"), "y")
            self._check_overlap(values, rows, index)
            check_none_stranded(self.clock, rows, index, now)
        y = np.concatenate([self.y, np.full(max(int(rows.max(initial=0)) + 1 - now, 0), np.nan)])
        known = (rows >= 0) & ~np.isnan(values)
        fresh = rows[known][np.isnan(y[rows[known]])]
        y[fresh] = values[known][np.isnan(y[rows[known]])]
        covariates = self.covariates.updated(exog, self.clock, rows, start=now)
        if exog is not None and (late := fresh[fresh < now]).size:
            # In a gap the covariates may be stand-ins, which must give way once the gap is filled.
            given = self.covariates.updated(exog, self.clock, rows, start=0).values[:, late]
            covariates.values[:, late] = np.where(np.isnan(given), covariates.values[:, late], given)
        alongside = self.others.updated(others, self.clock, rows, now, "others").span(0, y.size)
        return replace(self, y=y, covariates=covariates.covering(y, self.clock), others=alongside)

    def _check_overlap(self, values: Array, rows: Any, index: Any) -> None:
        old = (rows >= 0) & (rows < self.y.size)
        mine, theirs = self.y[rows[old]], values[old]
        differs = abs(mine - theirs) > 1e-9 * abs(mine)
        if differs.any():
            i = differs.argmax()
            raise InputError(
                f"y overlaps the history and disagrees with it at {differs.sum()} times, first at "
                f"{index[old][i]}: {theirs[i]:g} against {mine[i]:g}. Append only what follows "
                f"{self.index[-1]}, or pass a plain array to continue from there."
            )
        if rows.max() < 0:
            raise InputError(f"y ends at {index.max()}, before the history begins. Append only newer values.")
