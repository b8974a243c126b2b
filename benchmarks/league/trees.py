"""The league's peer: boosted trees for seven quantiles of each lead, made without any of our code.

One set of trees serves all the sites of a case. It predicts what a linear forecast from the last value leaves.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

_LEVELS = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95])
_ROWS, _LEAD_IN = 12_000, 1500
_SETTINGS = {
    "objective": "quantile",
    "num_leaves": 12,
    "learning_rate": 0.06,
    "min_data_in_leaf": 60,
    "feature_fraction": 0.5,
    "max_bin": 63,
    "num_threads": 1,
    "verbose": -1,
}
# The trees of each case and origin, which the first site fits and the others share.
_GROWN: dict[tuple[tuple[str, ...], int], Any] = {}


def _running(x: np.ndarray, half_life: float, period: int = 1) -> np.ndarray:
    decay, padded = 0.5 ** (1 / half_life), np.pad(x, (0, -x.size % period)).reshape(-1, period)
    total, count = (lfilter([1.0], [1.0, -decay], each, axis=0) for each in (padded, np.ones_like(padded)))
    return (total / count).ravel()[: x.size]


def _earlier(x: np.ndarray, steps: int) -> np.ndarray:
    return np.r_[np.full(steps, x[0]), x[: x.size - steps]]


def _columns(x: np.ndarray, site: int, first: int, case: Any) -> list[np.ndarray]:
    """For each lead, a row an origin. `x` has a standardised row a site, without gaps, from position `first`."""
    y, sizes = x[site], abs(np.diff(x, prepend=x[:, :1]))
    change = y - _earlier(y, 1)
    shared = [y, change, _earlier(change, 1), sizes[site], *(y - _running(y, each) for each in (3, 12, 72))]
    shared += [np.log(_running(sizes[site], each) + 0.01) for each in (2.5, 24)]
    if len(x) > 1:
        shared += [np.full(y.size, site), _running(sizes.mean(axis=0), 2.5), *x, *(row - _running(row, 1) for row in x)]
    is_hourly, tables = 24 in case.periods, []
    for lead in case.leads:
        angles = [2 * np.pi * (first + lead + np.arange(y.size)) / period for period in case.periods]
        waves = [wave(angle) for angle in angles for wave in (np.cos, np.sin)]
        profiles = [
            _earlier(_running(y, cycles, period), -lead % period) - _running(y, cycles * period)
            for cycles, period in [(7, 24), (3, 168)] * is_hourly
        ]
        tables.append(np.column_stack([*shared, *waves, *(y * wave for wave in waves), *profiles]))
    return tables


@dataclass(frozen=True)
class Quantiles:
    values: np.ndarray  # (lead, level)
    floor: float

    def quantile(self, levels: np.ndarray) -> np.ndarray:
        return np.maximum([np.interp(ndtri(levels), ndtri(_LEVELS), row) for row in self.values], self.floor)

    def pit(self, observed: np.ndarray, seed: int) -> np.ndarray:
        rows = zip(observed, self.values, strict=True)
        return ndtr([np.interp(y, row, ndtri(_LEVELS) * (1 - 1e-9), -3, 3) for y, row in rows])


@dataclass(frozen=True)
class Trees:
    case: Any
    site: str
    known: np.ndarray  # (time, site)
    centre: np.ndarray
    spread: np.ndarray
    models: list[tuple[np.ndarray, list[Any]]]  # for each lead, the line and the trees of each level

    @classmethod
    def fitted(cls, y: pd.Series, others: pd.DataFrame | None, case: Any) -> "Trees":
        import lightgbm

        frame = pd.concat([y, others], axis=1).reindex(columns=case.series.columns)
        if (key := (tuple(frame.columns), len(frame))) not in _GROWN:
            first = min(max(case.origins[0] - _ROWS, 0), max(len(frame) - _ROWS, 0))
            centre, spread = frame.iloc[first:].mean().to_numpy(), frame.iloc[first:].std().to_numpy()
            standard, models = (frame.iloc[first:] - centre) / spread, []
            x = standard.ffill().fillna(0).to_numpy().T
            tables = [_columns(x, site, first, case) for site in range(len(x))]
            for k, lead in enumerate(case.leads):
                rows, target = np.vstack([each[k][:-lead] for each in tables]), standard.to_numpy()[lead:].T.ravel()
                rows, target = rows[~np.isnan(target)], target[~np.isnan(target)]
                line = np.polyfit(rows[:, 0], target, 1)
                data = lightgbm.Dataset(rows, target - np.polyval(line, rows[:, 0]), params=_SETTINGS)
                models.append((line, [lightgbm.train(_SETTINGS | {"alpha": each}, data, 150) for each in _LEVELS]))
            _GROWN[key] = centre, spread, models
        return cls(case, str(y.name), frame.to_numpy(), *_GROWN[key])

    def append(self, y: pd.Series, others: pd.DataFrame | None) -> "Trees":
        return replace(self, known=np.vstack([self.known, pd.concat([y, others], axis=1)[self.case.series.columns]]))

    def forecast(self, seed: int) -> Quantiles:
        site, first = self.case.series.columns.get_loc(self.site), max(len(self.known) - _LEAD_IN, 0)
        x = pd.DataFrame((self.known[first:] - self.centre) / self.spread).ffill().fillna(0).to_numpy().T
        values = [
            np.polyval(line, table[-1, 0]) + np.sort([each.predict(table[-1:], num_threads=1)[0] for each in trees])
            for table, (line, trees) in zip(_columns(x, site, first, self.case), self.models, strict=True)
        ]
        floor = -np.inf if self.case.lower is None else self.case.lower
        return Quantiles(self.centre[site] + self.spread[site] * np.array(values), floor)
