"""Long tables, with a row for each series and time: the series themselves, and their covariates."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_tghar.arguments import numbers
from bayes_tghar.core.transform import Array, Indices
from bayes_tghar.data.frames import as_pandas
from bayes_tghar.data.regular import usable_index
from bayes_tghar.errors import InputError
from bayes_tghar.grid.timeline import Timeline

ID, TIME, VALUE = "unique_id", "ds", "y"


def as_long(data: Any) -> pd.DataFrame | None:
    """A long table with its ids and times as columns, or None for anything else."""
    if isinstance(data, pd.Series) and data.index.nlevels == 2:
        data = data.to_frame(VALUE)
    if not isinstance(data, pd.DataFrame) or data.columns.nlevels > 1:
        return None
    if data.index.nlevels == 2 and not {ID, TIME} & {*data.index.names, *data.columns}:
        data = data.rename_axis([ID, TIME])
    if ID not in (*data.columns, *data.index.names):
        return None
    table = data.reset_index([name for name in data.index.names if name in (ID, TIME) and name not in data] or [])
    if TIME not in table and isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex):
        table = table.rename_axis(TIME).reset_index()
    return table


def _times(table: pd.DataFrame, what: str) -> pd.Index:
    if TIME not in table:
        raise InputError(f"{what} has no column {TIME!r} of times, among {list(table.columns)[:12]}. Rename that one.")
    codes, labels = pd.factorize(table[TIME])
    if not len(labels):
        raise InputError(f"{what} has no row with a time. Check the selection that made it.")
    times = usable_index(
        pd.Index(np.asarray(labels)) if labels.dtype == "category" else labels, f"The {TIME} of {what}"
    )
    return times.take(codes).where(codes >= 0).rename(None)


def _groups(codes: Indices, count: int) -> list[Indices]:
    """The rows that have each code, in their order. Those with -1 are left out."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.searchsorted(codes[order], np.arange(count)))[1:]


@dataclass(frozen=True, eq=False)
class Panel:
    """The series of a long table, in the order in which they first appear. Each has its own times."""

    ids: pd.Index
    rows: list[Indices]
    times: pd.Index
    values: Array
    extra: pd.DataFrame  # the columns that are neither id, time nor value

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Panel":
        if table.columns.has_duplicates:
            raise InputError(f"data has two columns called {table.columns[table.columns.duplicated()][0]!r}.")
        times, others = _times(table, "data"), [name for name in table if name not in (ID, TIME)]
        if VALUE not in others and len(others) != 1:
            raise InputError(f"data has no column {VALUE!r} of values. Give that name to one of {others[:12]}.")
        value, (codes, ids) = VALUE if VALUE in others else others[0], pd.factorize(table[ID])
        if (codes < 0).any():
            raise InputError(f"data has rows with no {ID} ({np.sum(codes < 0):,}). Drop them, or give them one.")
        values = numbers(table[value], f"The column {value!r}")
        return cls(ids, _groups(codes, len(ids)), times, values, table.drop(columns=[ID, TIME, value]))

    def timelines(self) -> list[Timeline | InputError]:
        """Each series' own, or what is wrong with its times. Series with the same times share one."""
        found: dict[bytes, Timeline | InputError] = {}
        codes, usual, keys = pd.factorize(self.times)[0], None, [b""] * len(self.rows)
        for cell in np.argsort([-rows.size for rows in self.rows], kind="stable"):
            if (key := hashlib.sha256(codes[self.rows[cell]].tobytes()).digest()) not in found:
                try:
                    found[key] = own = Timeline.of(self.times[self.rows[cell]], usual)
                    usual = usual or own.clock
                except InputError as fault:
                    found[key] = fault.with_traceback(None)
            keys[cell] = key
        if usual is None:
            raise InputError(f"No series of data has usable times. In {self.ids[0]!r}: {found[keys[0]]}")
        return [found[key] for key in keys]


@dataclass(frozen=True, eq=False)
class Known:
    """Covariates that are known ahead: one table for all series, or each one's rows of it."""

    table: pd.DataFrame  # indexed by time
    rows: list[Indices] | None

    @classmethod
    def of(cls, exog: Any, labels: pd.Index, dims: Sequence[str] = ()) -> "Known":
        """`labels` has the series' ids, or for an array a level for each of its dimensions but time."""
        exog = as_pandas(exog)
        if not isinstance(exog, pd.DataFrame | pd.Series):
            raise InputError(f"exog must be a table with {ID}, {TIME} and the covariates, not a {type(exog).__name__}.")
        table = pd.DataFrame(exog) if (long := as_long(pd.DataFrame(exog))) is None else long
        keys = [ID] if ID in table else [dim for dim in dims if dim in table]
        if keys and len(keys) != labels.nlevels:
            raise InputError(f"exog needs a column for each of {list(dims)}, or none if all series share it.")
        table = table if TIME in table or "time" not in table else table.rename(columns={"time": TIME})
        is_timed = TIME in table or (keys and isinstance(table.index, pd.RangeIndex))
        own = table.drop(columns=[*keys, TIME], errors="ignore")
        own = own.set_axis(_times(table, "exog")) if is_timed else own
        if own.columns.empty:
            raise InputError("exog has no covariates besides its ids and times. Leave it out.")
        for name, column in own.items():
            if column.dtype != "category":
                numbers(column, f"The column {name!r} of exog, which is not of the type 'category',")
        if not keys:
            return cls(own.set_axis(usable_index(own.index, f"exog, which has no {ID},")), None)
        if labels.has_duplicates:
            raise InputError(f"Two series are labelled {labels[labels.duplicated()][0]!r}, so exog fits neither.")
        given = (
            pd.MultiIndex.from_frame(table[keys]) if len(keys) > 1 else pd.Index(table[keys[0]], tupleize_cols=False)
        )
        if ((codes := labels.get_indexer(given)) < 0).all():
            raise InputError(f"exog names none of the series: it has {given[0]!r}, and data has {labels[0]!r}.")
        return cls(own, _groups(codes, len(labels)))

    def of_cell(self, cell: int, panel: Panel | None = None) -> pd.DataFrame:
        """As in statsforecast, the past of a covariate may be a column of the series' own table."""
        own = self.table if self.rows is None else self.table.iloc[self.rows[cell]]
        if panel is None or not (shared := [name for name in own if name in panel.extra]):
            return own
        rows = panel.rows[cell]
        past = panel.extra.iloc[rows][shared].set_axis(panel.times[rows])
        both = pd.concat([past[~past.index.isin(own.index)], own]) if len(own) else own
        return both[own.columns].astype({name: "category" for name in own if own[name].dtype == "category"})
